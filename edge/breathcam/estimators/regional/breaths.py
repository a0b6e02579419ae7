"""The times of the counted breaths. Unlike the judge's tally it never fills a gap: the papers' methods do not."""

from collections import deque
from itertools import pairwise
from math import inf
from statistics import median

from breathcam.estimators.judge.rate import WINDOW

# Intervals that the period is the median of: at least, and at most.
FEWEST, MOST = 3, 7


class Breaths:
    def __init__(self) -> None:
        self._times: deque[float] = deque(maxlen=64)  # a window of the fastest; inf where the count was lost
        self._taken = self.last = -inf

    def add(self, t: float) -> None:
        self._times.append(t)
        self.last = t

    def interrupt(self) -> None:
        if self._times and self._times[-1] < inf:
            self._times.append(inf)

    def take_new(self) -> tuple[float, ...]:
        taken, self._taken = self._taken, self.last
        return tuple(t for t in self._times if taken < t < inf) if taken < self.last else ()

    def period(self) -> float | None:
        newest = self._since(-inf)[-MOST:]
        return median(newest) if len(newest) >= FEWEST else None

    def intervals(self, now: float) -> list[float]:
        """Those within the rate's window. At the slowest rates that can be none, so the window then stretches."""
        return self._since(now - WINDOW) or [
            length for length in self._since(now - 1.5 * WINDOW)[-1:] if length < WINDOW
        ]

    def _since(self, start: float) -> list[float]:
        return [second - first for first, second in pairwise(self._times) if start < first < second < inf]
