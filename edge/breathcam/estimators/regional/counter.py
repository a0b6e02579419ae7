"""Breaths and pauses in one waveform. Its strokes say whether it breathes, and the detector's peak picker counts."""

from collections import deque
from statistics import median

from breathcam.dsp.strokes import Stroke, StrokeFinder
from breathcam.estimators.detector.peak_picker import PeakPicker
from breathcam.estimators.detector.rate import LONG_REST, BreathLog
from breathcam.estimators.regional.sensor import HZ, frequencies
from breathcam.measuring.measurement import LONGEST_GAP
from breathcam.profiles import Profile

# A stroke has this share of the recent depth. When one is overdue the bar sinks, in case the breathing has only become
# shallow: to this share of the usual depth, and after a rest, when a mistake would hide an apnea, to that.
STROKE_SHARE, SHALLOWEST, SHALLOWEST_AFTER_REST = 0.35, 0.2, 0.27
# A stroke that takes this many times as long as the recent ones is the band-pass settling after the last breath.
# That never spans a whole breath, as a stroke that was slowed by a hitch does.
SLUGGISH = 3
# A stroke of this many depths is a jerk of the body. A sigh stays below it.
JERK = 4
# A rest ends the run of breaths after this many periods, and at the soonest after so many seconds.
REST_PERIODS, SHORTEST_REST = 1.5, 3
# Strokes, in and out by turns, that start a run. Fewer can be a twitch and the filter's answer to it.
STROKES_TO_START = 4


class BreathCounter:
    """The waveform rises as the chest fills, and a usual breath spans about 1. Periods are in samples."""

    def __init__(self, profile: Profile, period: float) -> None:
        self._strokes = StrokeFinder()
        # A mean over half the fastest breath takes out most noise, and little of any breath.
        self._latest: deque[float] = deque(maxlen=round(0.5 / frequencies(profile)[1]))
        self._sizes = deque([1.0] * 3, maxlen=7)
        self._rushes = deque([period / 6], maxlen=7)
        self._chain: list[Stroke] = []  # while no run is going on
        self._now = -1
        self._moved_until = 0
        self._last_jerk = -float("inf")
        self._fallen = True
        self._t = 0.0
        self.picker, self.log = PeakPicker(profile, period, 0), BreathLog()
        self.running = False
        self.unbroken = 0  # samples since the last rest or jerk

    @property
    def period(self) -> float:
        return self.picker.period

    @property
    def still_for(self) -> float:
        return (self._now - self._moved_until) / HZ

    @property
    def inhaling(self) -> bool:
        return bool(self._strokes.direction or self._chain)

    @property
    def jolted(self) -> bool:
        """The run ended with a jerk, so the sleeper may be breathing on in another pattern."""
        return not self.running and abs(self._last_jerk - self._moved_until) < self._rest

    @property
    def _rest(self) -> float:
        return max(REST_PERIODS * self.period, SHORTEST_REST * HZ)

    def feed(self, t: float, value: float) -> None:
        if t - self._t > LONGEST_GAP:
            self.log.hide(self._t, t)
        self._now, self._t = self._now + 1, t
        latest = self._latest
        latest.append(value)
        overdue = max(1, (self._now - self._moved_until) / self.period)
        threshold = max(
            STROKE_SHARE * median(self._sizes) / overdue, SHALLOWEST if self.running else SHALLOWEST_AFTER_REST
        )
        smooth = sum(latest) / len(latest)
        self.picker.feed(smooth, median(self._sizes), 0)
        if stroke := self._strokes.feed(smooth, threshold, self.period):
            self._judge(stroke)
        if self._now - self._moved_until > self._rest and not self._strokes.direction:
            self.running = False
        if self._chain and self._now - self._chain[-1].end > self._rest:
            self._chain.clear()
        self.unbroken = self.unbroken + 1 if self.running else 0

    def _judge(self, stroke: Stroke) -> None:
        sluggish = stroke.rush > SLUGGISH * median(self._rushes) and abs(stroke.size) < 1
        self._rushes.append(stroke.rush)
        if abs(stroke.size) > JERK * max(median(self._sizes), 1):
            self._last_jerk, self.unbroken = self._now, 0
            self._chain.clear()
            self.log.hide(self._time(stroke.start), self._t)
        elif sluggish:
            return
        elif self.running:
            self._accept(stroke)
        else:
            if self._chain and self._chain[-1].size * stroke.size > 0:
                self._chain.pop()
            self._chain.append(stroke)
            if len(self._chain) >= STROKES_TO_START:
                self.running = self._fallen = True
                began = self._chain[0].start
                self.log.rest(self._time(self._moved_until), self._time(began))
                if began - self._moved_until > LONG_REST * HZ:
                    self.picker.forget(began)
                for link in self._chain:
                    self._accept(link)
                self._chain.clear()

    def _accept(self, stroke: Stroke) -> None:
        if (stroke.size > 0) == self._fallen or abs(stroke.size) > median(self._sizes) / 2:
            self._moved_until = stroke.end - len(self._latest) // 2
        if stroke.size < 0:
            self.log.times = [self._time(mark) for mark in self.picker.marks(stroke.end)]
        self._fallen = stroke.size < 0
        self._sizes.append(abs(stroke.size))

    def _time(self, sample: float) -> float:
        return self._t - (self._now - sample + (len(self._latest) - 1) / 2) / HZ
