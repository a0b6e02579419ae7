"""The signs of the last breaths up to a stroke, taken together. One stroke shows little through noise."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from breathcam.dsp.arrays import TINY, Floats, likeness
from breathcam.dsp.tiles import Mask
from breathcam.estimators.judge.history import HZ, LEAST_CHANCE, SAMPLES, History
from breathcam.estimators.judge.pattern import Pattern
from breathcam.estimators.judge.scorer import Signs, ln
from breathcam.estimators.judge.window import REACH, WANDER, distances

# The two stretches that are looked at, in periods; and in samples, at least and at most.
BREATH, RUN = (1.25, 1.5 * HZ, 15 * HZ), (3, 4 * HZ, 15 * HZ)


@dataclass(frozen=True, slots=True)
class Usual:
    """What a breath does to each column of the history but the chances."""

    depth: float
    slopes: Floats  # for a unit of the waveform
    scatter: Floats  # about them


class _Stretch:
    """The last moves of every column, and how they go with the pattern's waveform."""

    def __init__(self, moves: Floats, pattern: Pattern) -> None:
        self.swings = moves - moves.mean(0)
        self.wave = self.swings[:, pattern.members] @ pattern.weights
        self.energy = float(self.wave @ self.wave) + TINY
        self.slopes = self.wave @ self.swings / self.energy


def repeat_signs(values: Sequence[float], end: int, period: float) -> Signs:
    """Of the waveform up to `end` samples from its last: shallow breaths still repeat, and drift does not."""
    span, lag = round(period), max(round(period / 3), 1)
    wave = np.array([*islice(reversed(values), -end, 3 * span + lag - end)])
    moves = wave[:-lag] - wave[lag:]
    if len(moves) < 3 * span:
        return {"repeats": 0, "repeats_soon": 0}
    late = moves[:span]
    power = np.convolve(np.square(moves), np.ones(span), "valid")
    alike = np.correlate(moves, late) / (np.sqrt(power * power[0]) + TINY)
    return {
        "repeats": float(alike[round(0.75 * period) : round(1.35 * period) + 1].max()),
        "repeats_soon": float(alike[round(0.35 * period) : round(0.65 * period) + 1].min()),
    }


def run_signs(history: History, end: int, period: float, pattern: Pattern, usual: Usual) -> Signs:
    """Shallow breaths move the tiles in the usual proportions, at the usual pace. Noise, sway and shake do not."""
    lag = max(round(period / 3), 1)
    spans = [round(min(max(periods * period, least), most)) for periods, least, most in (BREATH, RUN)]
    rows = history.rows(max(end - spans[1] - lag, history.now - SAMPLES + 1, 0), end)
    places = rows[:, : history.chance.start].cumsum(0)
    moves = places[lag:] - places[:-lag] if len(places) > lag else places
    breath, run = (_Stretch(moves[-span:], pattern) for span in spans)
    steps = rows[:, pattern.members] @ pattern.weights
    away = distances(history.grid, int(pattern.tiles[0]))
    near = np.concatenate([away <= REACH] * 2)
    scales = np.concatenate([near, away <= 2]) / usual.scatter[: history.light.stop]
    signs: dict[str, float] = {}
    for name, stretch in (("breath", breath), ("run", run)):
        latest = steps[-len(stretch.wave) - lag :]
        seen, due = (values[: len(scales)] * scales for values in (stretch.slopes, usual.slopes))
        signs |= {
            f"{name}_size": ln((stretch.energy / len(stretch.wave)) ** 0.5, usual.depth),
            f"{name}_in_pattern": likeness(seen[history.motion], due[history.motion]),
            f"{name}_in_light": likeness(seen[history.light], due[history.light]),
            f"{name}_members_differ": pattern.mismatch(stretch.slopes, usual.slopes),
            f"{name}_rough": ln(latest @ latest * lag, stretch.energy),
        }
    chance = rows[:, history.chance][:, pattern.tiles] @ np.square(pattern.weights) + LEAST_CHANCE
    return {
        **signs,
        **_of_shape(run, period),
        "run_over_chance": ln(run.energy, chance.sum()),
        **_of_company(run, history, pattern, near),
    }


def _of_shape(run: _Stretch, period: float) -> Signs:
    length = len(run.wave)
    tones = np.exp(np.outer((1 - WANDER, 1, 1 + WANDER), 2j * np.pi / period * np.arange(length)))
    return {
        "run_at_pace": 2 * float(np.abs(tones @ run.wave).max()) ** 2 / length / run.energy,
        "run_peaky": ln(np.square(np.square(run.wave) / run.energy).sum() * length),
    }


def _of_company(run: _Stretch, history: History, pattern: Pattern, near: Mask) -> Signs:
    """What else moves with it. `near` is by channel."""
    fits = np.square(run.slopes) * run.energy / (np.square(run.swings).sum(0) + TINY)
    halves = (run.swings[:, pattern.members[half::2]] @ pattern.weights[half::2] for half in (0, 1))
    return {
        "run_halves_agree": likeness(*halves),
        "run_near_follow": float(fits[history.motion] @ near) / int(near.sum()),
        "run_far_follow": float(fits[history.motion] @ ~near) / max(int((~near).sum()), 1),
        "run_with_shake": float(fits[history.shake].max()),
        "run_with_light": likeness(run.wave, run.swings[:, history.light].sum(1)) ** 2,
    }
