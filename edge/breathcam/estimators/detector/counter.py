"""A tracked chest's waveform, its breaths and its rate."""

from collections import deque
from itertools import accumulate
from statistics import fmean, median

import numpy as np

from breathcam.dsp.arrays import TINY, Floats
from breathcam.estimators.detector.history import HZ, History
from breathcam.estimators.detector.peak_picker import MARK_LAG, PeakPicker
from breathcam.estimators.detector.rate import FRAMES_A_BREATH, LONG_REST, SHORTEST_BASIS, WINDOW, BreathLog, evenness
from breathcam.estimators.detector.spatial_filter import SpatialFilter
from breathcam.measuring.measurement import LONGEST_GAP
from breathcam.profiles import Profile

# Depth over noise at which noise stops lowering the quality.
SPOTLESS = 20


class Counter:
    """Times are samples, but for those of the log."""

    def __init__(self, history: History, profile: Profile, period: float, first: int) -> None:
        self._history, self.picker = history, PeakPicker(profile, period, first)
        self.log = BreathLog(history.time(history.now))
        self.latest = deque([0.0], maxlen=HZ)  # of the waveform, before smoothing
        self._now, self.counted_until = first - 1, first
        self._clearness = 0.0

    @property
    def _smoothing(self) -> int:
        return min(max(round(self.picker.period / 7), 2), HZ)

    def follow(self, filter: SpatialFilter, depth: float) -> None:
        """Take the samples that have come since the last call. `depth` is a breath's at present."""
        history, smoothing = self._history, self._smoothing
        samples = history.latest(history.now - self._now)
        moves = samples.rows.take(filter.members, 1) @ filter.weights
        noise = float((samples.noise.take(filter.tiles, 1) @ np.square(filter.weights)).sum() / len(moves)) ** 0.5
        self._clearness += (min(1, depth / (noise + TINY) / SPOTLESS) - self._clearness) / 4
        for sample, place in enumerate([*accumulate(moves.tolist(), initial=self.latest[-1])][1:], self._now + 1):
            self.latest.append(place)
            if (t := history.time(sample)) - (before := history.time(sample - 1)) > LONGEST_GAP:
                self.log.hide(before, t)
            self.picker.feed(sum([*self.latest][-smoothing:]) / smoothing, depth, 2 * noise / smoothing**0.5)
        self._now = history.now

    def count(self, until: int) -> None:
        """The chest has breathed until then."""
        if until - self.counted_until >= self.picker.period / 3:
            self.counted_until, lag = until, (self._smoothing - 1) / 2
            self.log.times = [self._history.time(mark - lag) for mark in self.picker.marks(until)]

    def rest(self, until: int) -> None:
        """It has not, since the last count."""
        self.log.rest(self._history.time(self.counted_until), self._history.time(until))
        if until - self.counted_until > LONG_REST * HZ:
            self.picker.forget(until)

    def measure(self) -> tuple[float | None, float]:
        """The rate and its quality, each factor of which is 1 at best."""
        history, period = self._history, self.picker.period
        intervals = self.log.intervals(history.time(history.now + MARK_LAG * period))
        if period < FRAMES_A_BREATH * history.frame_samples or sum(intervals) < SHORTEST_BASIS:
            return None, 0
        complete = 0.5 + 0.5 * min(1, (sum(intervals) + 2 * median(intervals)) / WINDOW)
        return 60 / fmean(intervals), (0.4 + 0.6 * self._clearness) * evenness(intervals) * complete

    def waveform(self) -> tuple[Floats, Floats]:
        values, lag = np.array(self.picker.values)[-30 * HZ :], (self._smoothing - 1) / 2
        times = np.array([self._history.time(sample) for sample in range(self._now - len(values) + 1, self._now + 1)])
        return times - lag / HZ, values
