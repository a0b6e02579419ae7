"""Counts the breaths in a waveform."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import inf, log
from statistics import median

from breathcam.dsp.arrays import TINY
from breathcam.estimators.detector.history import HZ, SAMPLES
from breathcam.profiles import Profile

# A dip of this share of the depth is as likely to part two breaths as to be a hitch in one.
PARTING = 0.12
# What an interval costs in log odds, for the square of its log ratio to the period. A long one costs 1 at the most.
UNEVEN = 2
PAUSE_PERIODS = 3
# The log odds that the deepest dip gives.
CLEAREST = 2.2
# A breath is marked where the chest has sunk by this share of its depth. Its top is too flat to time.
MARK = 0.05
# That is about this share of a period after the top.
MARK_LAG = 0.1


@dataclass(slots=True)
class _Peak:
    sample: int
    height: float
    low_before: float  # the lowest value since the peak before
    odds: float = 0  # of the best run of breaths that ends here
    before: "_Peak | None" = None  # in that run
    mark: float | None = None


class PeakPicker:
    """Chooses the likeliest run of breaths among the peaks (Viterbi): evenly spaced, with deep dips between."""

    def __init__(self, profile: Profile, period: float, first_sample: int) -> None:
        self._shortest = 60 * HZ / profile.fastest_rate
        self._periods = 0.85 * self._shortest, 1.2 * 60 * HZ / profile.slowest_rate
        self.values: deque[float] = deque(maxlen=SAMPLES)
        self._peaks: deque[_Peak] = deque()
        self._now, self._low, self._rising = first_sample - 1, inf, False
        self._depth = 0.0
        self.period = period  # samples

    @property
    def too_fast(self) -> bool:
        return self.period < self._shortest

    def feed(self, value: float, depth: float, noise: float) -> None:
        values, self._depth = self.values, depth
        if values and value != values[-1]:
            if self._rising and value < values[-1]:
                self._link(
                    _Peak(self._now, values[-1], self._low), max(PARTING * depth, min(noise, 2 * PARTING * depth))
                )
                self._low = inf
            self._rising = value > values[-1]
        values.append(value)
        self._now, self._low = self._now + 1, min(self._low, value)

    def marks(self, until: int) -> list[float]:
        """The samples of the likeliest breaths that peaked by this one, oldest first. Also renews the period."""
        marks = [self._mark(peak) for peak in self._run(until)][::-1]
        if len(marks) > 3:
            counted = median(after - before for before, after in pairwise(marks[-10:]))
            self.period = min(max(counted, self._periods[0]), self._periods[1])
        return marks

    def forget(self, until: int) -> None:
        """The peaks up to this sample were noise in a pause, and would pass their spacing on as the period."""
        while self._peaks and self._peaks[0].sample <= until:
            self._peaks.popleft()
        for peak in self._peaks:
            if peak.before and peak.before.sample <= until:
                peak.before = None

    def _index(self, sample: float) -> int:
        return max(int(sample) - self._now + len(self.values) - 1, 0)

    def _run(self, until: int) -> Iterator[_Peak]:
        peak = max((peak for peak in self._peaks if peak.sample <= until), key=lambda peak: peak.odds, default=None)
        while peak and peak.sample > self._now - SAMPLES:
            yield peak
            peak = peak.before

    def _link(self, peak: _Peak, parting: float) -> None:
        """Find the best breath to come before this peak. With none worth having, a new run begins."""
        peaks, low = self._peaks, peak.low_before
        while peaks and peaks[0].sample <= self._now - SAMPLES:
            peaks.popleft().before = None
        for earlier in reversed(peaks):
            interval = peak.sample - earlier.sample
            if interval > PAUSE_PERIODS * self.period and peak.odds > earlier.odds + CLEAREST:
                break
            slight, steep = sorted((earlier.height - low, peak.height - low))
            # A breath on a slope dips little on one side, so the other side counts for something.
            dip = max(slight, TINY) ** 0.7 * max(steep, TINY) ** 0.3
            # The rate may be changing, so the interval before counts as a period too, unless it was a pause.
            last = earlier.sample - earlier.before.sample if earlier.before else inf
            last = last if last < PAUSE_PERIODS * self.period else self.period
            cost = UNEVEN * (0.7 * log(interval / self.period) ** 2 + 0.3 * log(interval / last) ** 2)
            odds = earlier.odds + min(log(dip / parting), CLEAREST) - (min(cost, 1) if interval > self.period else cost)
            if odds > peak.odds:
                peak.odds, peak.before = odds, earlier
            low = min(low, earlier.low_before)
        peaks.append(peak)

    def _mark(self, peak: _Peak) -> float:
        if peak.mark is None:
            level, values, start = peak.height - MARK * self._depth, self.values, self._index(peak.sample)
            for i in range(start + 1, min(start + int(self.period / 2) + 1, len(values))):
                if values[i] < level:
                    peak.mark = peak.sample + i - start - (level - values[i]) / (values[i - 1] - values[i])
                    break
        return peak.sample if peak.mark is None else peak.mark
