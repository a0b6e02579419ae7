"""Cuts a waveform into strokes: single movements in or out."""

from dataclasses import dataclass
from itertools import pairwise

# Shares of the breathing period: the slowest that a stroke may gather its threshold, and the stall that ends it.
GATHER = 0.6
STALL = 0.15
# A stroke that gains less than this share of its size has stalled.
PROGRESS = 0.06
# Share of a stroke's top speed below which it only creeps.
CREEP = 0.3


@dataclass(frozen=True, slots=True)
class Stroke:
    """Times are sample numbers. `size` is negative for a fall."""

    start: int
    end: int
    size: float
    halfway: float
    rush: float  # samples that its middle half took
    moving: tuple[int, int]  # its start and end, less any creeping before and after


class StrokeFinder:
    """Unlike a peak detector it rests between strokes, so it ignores drift and reports the last one before a pause."""

    def __init__(self, first_sample: int = 0) -> None:
        self._values: list[float] = []
        self._first = first_sample
        self._extreme = self._progress = 0
        self.direction = 0  # of the stroke under way

    def feed(self, value: float, threshold: float, period: float) -> Stroke | None:
        """Take one sample, and return the stroke that it ends. `period` is in samples."""
        values, stroke = self._values, None
        values.append(value)
        now = len(values) - 1
        if sign := self.direction:
            if sign * (value - values[self._extreme]) > 0:
                self._extreme = now
            if sign * (value - values[self._progress]) > PROGRESS * abs(value - values[0]):
                self._progress = now
            turned = sign * (values[self._extreme] - value) > threshold
            if not turned and now - self._progress <= max(1, STALL * period):
                return None
            stroke = self._stroke()
            self._drop(self._extreme)
            self.direction = 0
        self._drop(max(0, len(values) - 1 - round(GATHER * period)))
        low, high = min(values), max(values)
        if max(value - low, high - value) > threshold:
            self.direction = 1 if value - low > high - value else -1
            self._drop(values.index(low if self.direction > 0 else high))
            self._extreme = self._progress = len(values) - 1
        return stroke

    def _drop(self, count: int) -> None:
        del self._values[:count]
        self._first += count

    def _stroke(self) -> Stroke:
        size = self._values[self._extreme] - self._values[0]
        quarter, half, three_quarters = (self._crossing(share, size) for share in (0.25, 0.5, 0.75))
        rush, first = three_quarters - quarter, self._first
        speeds = [(after - before) / size for before, after in pairwise(self._values[: self._extreme + 1])]
        creeping = CREEP * max(speeds)
        brisk = [i for i, speed in enumerate(speeds) if speed > creeping]
        reach = 1.75 * rush + 1  # half the time that a smooth stroke takes
        moving = first + max(brisk[0], round(half - reach)), first + min(brisk[-1] + 1, round(half + reach))
        return Stroke(first, first + self._extreme, size, first + half, rush, moving)

    def _crossing(self, share: float, size: float) -> float:
        level, values = self._values[0] + share * size, self._values
        after = next(i for i, value in enumerate(values) if (value - level) * size > 0)
        return after - (values[after] - level) / (values[after] - values[after - 1])
