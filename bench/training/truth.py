"""What a simulated scene really held."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from breathcam.dsp.arrays import TINY, Floats
from breathcam.estimators.detector.history import HZ
from breathcam.estimators.detector.window import Rhythm, Window
from breathcam.sources.simulator import Bands, Fidget, Scene, Swing, Twitch

# A waveform is a chest's if it correlates with the true breathing by over the first, and is not below the second.
IS_CHEST, IS_NOT = 0.7, 0.45
# It is a thing's if it correlates with that thing's swing by more than with the breathing, and by over this.
IS_THING = 0.88
# Samples by which a denoiser or a codec can show the breath late.
LATEST = 3
# Pixels, rms. What a codec leaves in a still picture is that large, so nothing smaller may be learnt as a chest.
LEAST_DEPTH = 0.005


def _swings(scene: Scene) -> list[Swing]:
    swings = [
        getattr(effect, name) for effect in scene.effects for name in ("sway", "draught") if hasattr(effect, name)
    ]
    bands = [effect.hz for effect in scene.effects if isinstance(effect, Bands)]
    return swings + [partial(_sine, hz, turn) for hz in bands for turn in (0, 1 / 6, 1 / 3)]


def _sine(hz: float, turn: float, t: float) -> float:
    return math.sin(2 * math.pi * (hz * t + turn))


def _late_steps(waves: list[Swing], times: Floats) -> Floats:
    """A row for each wave and lag."""
    steps = np.diff(np.reshape([[wave(t) for t in times.tolist()] for wave in waves], (-1, len(times))))
    return np.vstack([np.roll(steps, lag, 1) for lag in range(LATEST + 1)])


class Truth:
    """Arrays are by sample. Sample 0 ends one tick after the first frame."""

    def __init__(self, scene: Scene) -> None:
        self._scene, times = scene, np.arange(round(scene.seconds * HZ) + 2) / HZ
        self._steps, self._things = _late_steps([scene.breath], times), _late_steps(_swings(scene), times)
        self._period = 60 * HZ / (scene.rate or 60)
        self._neighbour = scene.neighbour and Truth(replace(scene.neighbour, size=scene.size))

        def during(spells: list[tuple[float, float]]) -> Floats:
            inside = np.zeros(len(times) - 1)
            for at, seconds in spells:
                inside[(times[1:] > at) & (times[1:] < at + seconds)] = 1
            return inside

        fidgets: list[Twitch | Fidget] = [
            *scene.twitches,
            *(effect for effect in scene.effects if isinstance(effect, Fidget)),
        ]
        self.breathing = (1 - during([(pause.at, pause.seconds) for pause in scene.pauses])) * bool(scene.rate)
        self.twitching = during([(each.at, each.seconds + 0.2) for each in fidgets])
        self.turning = during([(roll.at, roll.seconds + 1) for roll in scene.rolls])

    def of_rhythm(self, rhythm: Rhythm, window: Window) -> bool | None:
        """Whether it is anybody's breathing. None where that is not clear."""
        verdicts = [truth.is_breath(rhythm, window) for truth in (self, self._neighbour) if truth]
        return True if True in verdicts else None if None in verdicts else False

    def is_breath(self, rhythm: Rhythm, window: Window) -> bool | None:
        """As above, of the first sleeper alone."""
        span, basis = np.s_[window.first : window.first + window.length], window.basis
        if self.breathing[span].mean() < 0.1:
            return False

        def likeness(steps: Floats, weights: Floats) -> float:
            waves = steps[:, span] @ basis.of_steps.T
            sizes = np.sqrt((waves**2 @ weights) * (weights @ rhythm.cosines**2))
            return float(np.max(np.abs(waves @ (weights * rhythm.cosines)) / (sizes + TINY), initial=0))

        whole = likeness(self._steps, basis.wholes[rhythm.rate])
        # In a short window a thing at about the breath's rate correlates with it by chance.
        if (thing := likeness(self._things, basis.wholes[rhythm.rate])) > max(whole, IS_CHEST):
            return False if thing > IS_THING or whole < IS_CHEST else None
        if not self._on_body(rhythm, window):
            return False if whole < IS_NOT else None
        if max(whole, likeness(self._steps, basis.peaks[rhythm.rate])) < IS_NOT:  # an overtone is no impostor
            return False
        going_on = self.breathing[span][-round(self._period) :].any()
        shown = going_on and window.length >= 1.8 * self._period and rhythm.depth > LEAST_DEPTH
        return True if whole > IS_CHEST and shown else None

    def _on_body(self, rhythm: Rhythm, window: Window) -> bool:
        scene, grid, (width, height) = self._scene, window.grid, self._scene.size
        dx, dy, _ = sum((np.array(roll.offset(window.first / HZ)) for roll in scene.rolls), np.zeros(3))
        row, column = divmod(int(rhythm.filter.tiles[0]), grid.columns)
        chest = (scene.pose.x + dx) * width, (scene.pose.y + dy) * height
        reach = 2.5 * scene.build.spread * scene.pose.scale * height / 480 + grid.tile
        return math.dist(((column + 0.5) * grid.tile, (row + 0.5) * grid.tile), chest) < reach
