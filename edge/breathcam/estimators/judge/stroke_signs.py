"""The signs by which one movement is told from a breath's: each against noise, or against this sleeper's usual."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

import numpy as np

from breathcam.dsp.arrays import TINY, Floats, likeness
from breathcam.dsp.strokes import Stroke
from breathcam.estimators.judge.history import HZ, LEAST_CHANCE, SAMPLES, History
from breathcam.estimators.judge.pattern import Pattern, Weights
from breathcam.estimators.judge.run_signs import Usual, run_signs
from breathcam.estimators.judge.scorer import Signs, ln
from breathcam.estimators.judge.window import REACH, distances

# Strokes over which a sleeper's usual is taken. The usual depth takes minutes, so that fading breath is not the norm.
RECENT_STROKES, USUAL_STROKES = 12, 150


@dataclass(frozen=True, slots=True)
class Movement:
    stroke: Stroke
    change: Floats  # of every column of the history
    own: Signs  # those that are also held against their usual values


class Habits:
    """How a sleeper's proved strokes have looked."""

    def __init__(self, history: History, depth: float) -> None:
        self._history = history
        self.depth = self.usual_depth = depth
        self._sizes = deque([depth], maxlen=RECENT_STROKES // 2 + 1)
        self._recent: deque[Movement] = deque(maxlen=RECENT_STROKES)
        # Running means over the strokes: of the change times the size, of its square, and of the size's.
        self._products, self._squares = np.zeros((2, history.chance.start), np.float32)
        self._size_squares, self._count = TINY, 0

    @property
    def known(self) -> bool:
        return bool(self._recent)

    def movement(self, stroke: Stroke, smoothing: int, weights: Weights) -> Movement:
        history, size = self._history, stroke.size
        first = max(stroke.start - smoothing + 2, history.now - SAMPLES + 1, 0)
        rows, samples = history.rows(first, stroke.end), np.arange(first, stroke.end + 1)
        # Each end of a stroke is a mean over `smoothing` samples.
        counts = np.minimum(stroke.end - samples + 1, smoothing) - np.maximum(stroke.start - samples + 1, 0)
        parts = (counts / smoothing).astype(np.float32)
        change, steps = parts @ rows, rows[:, history.motion] @ weights.channels * parts
        chances = rows[:, history.chance]
        chance = chances @ weights.tile_squares + LEAST_CHANCE
        renewal = np.sqrt(chances[:, ::3] + LEAST_CHANCE).sum(1)
        own = {
            "over_chance": ln(size, float(chance @ np.square(parts)) ** 0.5),
            "sudden": ln((steps * size).max(), size * size),
            "direct": ln(size, np.abs(steps).sum()),
            "on_key_frames": ln(np.square(steps) @ renewal / (steps @ steps + TINY), renewal.min()),
            "rush": ln(max(stroke.rush, 0.1) / HZ),
        }
        return Movement(stroke, change[: history.chance.start], own)

    def signs(self, movement: Movement, earlier: Sequence[Stroke], period: float, pattern: Pattern) -> Signs:
        history, stroke, change = self._history, movement.stroke, movement.change
        tiles, size, shares = history.grid.count, stroke.size, pattern.shares
        slopes = self._products / self._size_squares
        unexplained = np.maximum(self._squares - slopes * self._products, 0.03 * self._squares) + np.float32(1e-9)
        surprise = np.log1p(np.square(change - slopes * size) / unexplained)[: 3 * tiles].reshape(3, tiles)
        away = distances(history.grid, int(pattern.tiles[0]))
        near, far = away <= REACH, away > REACH
        usual = Usual(self.usual_depth, slopes, np.sqrt(unexplained))
        scale = near / usual.scatter[history.motion].reshape(2, tiles)
        seen, due = ((values[history.motion].reshape(2, tiles) * scale).ravel() for values in (change, slopes * size))
        light, light_due = (values[pattern.tiles + history.light.start] for values in (change, slopes * size))
        return {
            **movement.own,
            **{
                f"{name}_for_usual": sign - median(proved.own[name] for proved in self._recent)
                for name, sign in movement.own.items()
            },
            "size": ln(size, self.depth),
            "size_for_usual": ln(size, self.usual_depth),
            "length": ln(max(stroke.rush, 0.1) / period),
            "period": ln(period / HZ),
            "frame_spacing": ln(max(history.frame_samples, 1)),
            **self._of_order(stroke, earlier, period),
            **run_signs(history, stroke.end, period, pattern, usual),
            "in_pattern": likeness(seen, due),
            "members_differ": pattern.mismatch(change, slopes * size),
            "surprise_near": float((surprise[:2] @ near).sum()) / (2 * np.count_nonzero(near)),
            "surprise_far": float((surprise[:2] @ far).sum()) / max(2 * int(far.sum()), 1),
            "surprise_light": float(surprise[2] @ near) / np.count_nonzero(near),
            "light": ln(shares @ np.abs(light - light_due), size),
            "shake": ln(np.hypot(*change[history.shake]) + 0.1 * abs(size), size),
        }

    def _of_order(self, stroke: Stroke, earlier: Sequence[Stroke], period: float) -> Signs:
        """A breath undoes the stroke before, and is much like the last one that went its way, a period ago."""
        size, proved = stroke.size, [movement.stroke for movement in self._recent]
        alike = next((other for other in earlier if other.size * size > 0), None)
        rushes = [other.rush for other in proved if other.size * size > 0] or [stroke.rush]
        slack = [abs(first.size + second.size) for first, second in pairwise(proved)] or [self.depth]
        return {
            "turns_back": max(-2, min(2, -earlier[0].size / size)) if earlier else 0,
            "follows_on": ln(max(stroke.moving[0] - earlier[0].moving[1], 0) / period + 0.1) if earlier else 0,
            "out_of_time": min(abs(ln(stroke.halfway - alike.halfway, period)), 1.5) if alike else 1.5,
            "pace": ln(stroke.halfway - earlier[-1].halfway + 1, period * len(earlier) / 2) if earlier else 0,
            "size_for_last": ln(size, alike.size) if alike else 0,
            "rush_for_its_way": ln(max(stroke.rush, 0.1), max(median(rushes), 0.1)),
            "over_slack": ln(size, median(slack) + 0.02 * self.depth),
        }

    def learn(self, movement: Movement) -> None:
        size = movement.stroke.size
        self._count += 1
        self._sizes.append(abs(size))
        self._recent.append(movement)
        self.depth = median(self._sizes)
        self.usual_depth += (self.depth - self.usual_depth) / min(self._count, USUAL_STROKES)
        # A sigh counts for no more than a usual breath.
        scale = min(1, self.depth / abs(size))
        change, size, share = movement.change * scale, size * scale, 1 / min(self._count, RECENT_STROKES)
        self._products += (change * size - self._products) * share
        self._squares += (np.square(change) - self._squares) * share
        self._size_squares += (size * size - self._size_squares) * share
