"""The history, beat by beat: what each column does at about the breathing's pace."""

from functools import cache
from math import exp

import numpy as np

from breathcam.dsp.arrays import Floats
from breathcam.estimators.judge.history import History
from breathcam.estimators.judge.window import clipped

# A breath is looked at in so many beats, each of so many samples at least and at most.
BEATS_A_BREATH, SHORTEST_BEAT, LONGEST_BEAT = 6, 2, 6
# A position leaks away so many times in a period. That takes drift out, and leaves nine tenths of a breath.
LEAK = 3


def beat_samples(period: float) -> int:
    return min(max(round(period / BEATS_A_BREATH), SHORTEST_BEAT), LONGEST_BEAT)


@cache
def _ramps(samples: int) -> Floats:
    """Each step's part in the beat's mean position, and the rest of it, which shows in the next beat's."""
    falling = np.arange(samples, 0, -1, dtype=np.float32) / samples
    return np.array([falling, 1 - falling])


class Swings:
    """Mean positions over each beat, less their drift."""

    def __init__(self, columns: int) -> None:
        self.now: Floats = np.zeros(columns, np.float32)
        self.move: Floats = self.now  # since the beat before
        self._carried = self.now

    def feed(self, steps: Floats, period: float) -> Floats:
        """`steps` is the beat's samples by columns. The result is never written to."""
        shown, carried = _ramps(len(steps)) @ steps
        self.move, self._carried = shown + self._carried, carried
        swings: Floats = self.now * exp(-LEAK * len(steps) / period) + self.move
        self.now = swings
        return swings


def swings_of(history: History, first: int, period: float) -> Floats:
    """Beats by all columns but the chances, from a sample until now. Jerks are cut, as they were for the search."""
    rows, beat = clipped(history.rows(first, history.now)[:, : history.chance.start]), beat_samples(period)
    swings = Swings(rows.shape[1])
    return np.array([swings.feed(rows[start : start + beat], period) for start in range(0, len(rows), beat)])
