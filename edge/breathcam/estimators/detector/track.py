"""One chest, or what may be one. Its breathing counts only for as long as the breathing model goes on seeing it."""

from collections import deque
from dataclasses import replace

import numpy as np

from breathcam.dsp.arrays import TINY, Floats, middle
from breathcam.dsp.tiles import Mask
from breathcam.estimators.base import Sighting
from breathcam.estimators.detector.baseline import RENEWAL, STEPS, Baseline, Pace
from breathcam.estimators.detector.breathing_features import breathing_features
from breathcam.estimators.detector.counter import Counter
from breathcam.estimators.detector.history import HZ, History
from breathcam.estimators.detector.models import breathing_odds
from breathcam.estimators.detector.rate import is_stale
from breathcam.estimators.detector.spatial_filter import SpatialFilter
from breathcam.estimators.detector.spells import SURE, Spells
from breathcam.estimators.detector.window import REACH, Rhythm, Window
from breathcam.profiles import Profile

# Seconds between looks at the breathing. They are twice as far apart while it is sure.
LOOK_SECONDS = 0.5
# The log odds of a step: at which the next breath may have begun, at which it is counted, and at which it is clear.
STIRS, COUNTS, CLEAR = -1.5, 1.5, 3.5
# The summed log odds of a spell that begin a run of breaths, and that end an apnea: about one and two clear breaths.
RUNS, RECOVERS = 25, 45
# A run ends after a stillness of so many periods, or of so many seconds if that is longer.
REST_PERIODS, SHORTEST_REST = 1.75, 2.5
# And after so many seconds without one sure step.
LONGEST_DOUBT = 20
# A breath's depth over the rms of its swing.
DEPTH_OF_SIZE = 2.8
# A twitch of this many depths is a jerk. Jerks in so many of the last seconds are body motion.
JERK, RESTLESS_SECONDS, RESTLESS_WINDOW = 2, 5, 8
# The log of the power by which its tiles' light is off when something covers them; and the jump in the picture's
# sharpness that a smeared frame makes. A key frame makes a quarter of that.
COVERED, SMEARED = 6.5, 0.12
# A count beyond the profile's range that is so many times as fast as the spectrum is of a ripple on the breaths.
RUNAWAY = 1.8


class Track:
    """Times are samples."""

    def __init__(self, number: int, rhythm: Rhythm, window: Window, history: History, profile: Profile) -> None:
        self._history, self._apnea = history, profile.apnea_seconds * HZ
        wave = (rhythm.cosines * window.basis.bands[rhythm.rate]) @ window.basis.waves
        # A chest stays longer empty than full. That tells which way is in.
        filter = rhythm.filter.times(1 if wave.mean() > middle(wave) else -1)
        self.baseline = Baseline.of(window.samples, filter, rhythm.period)
        self._first = self.running_since = window.first
        self._spells, self._counter = Spells(window.first), Counter(history, profile, rhythm.period, window.first)
        self._jerks: deque[int] = deque(maxlen=RESTLESS_SECONDS)  # whole seconds
        self.running = True
        self.body = history.grid.around(filter.place, REACH)  # and whatever else moves with it
        # The tracker keeps these.
        self.number, self.checked = number, history.now
        self.evidence, self.confirmed, self.apart_for = 0.0, False, 0.0
        self.follow()

    @property
    def filter(self) -> SpatialFilter:
        return self.baseline.filter

    @property
    def period(self) -> float:
        return self._counter.picker.period

    @property
    def moved_until(self) -> int:
        return self._spells.moved_until

    @property
    def odds(self) -> float:
        """That it breathed a moment ago."""
        return self._spells.settled_odds

    @property
    def breathing(self) -> bool:
        return self.running and self.odds > SURE

    @property
    def is_due(self) -> bool:
        return self._history.now >= self._due

    @property
    def restless(self) -> bool:
        return len(self._jerks) == RESTLESS_SECONDS and self._jerks[0] > self._history.now // HZ - RESTLESS_WINDOW

    def follow(self) -> None:
        """Judge the last steps again, and count the breaths in them."""
        history, spells, counter, pace = self._history, self._spells, self._counter, Pace.of(self.period)
        now, samples = history.now, history.latest(min(STEPS * pace.step, history.now - self._first + 1))
        features = breathing_features(samples, self.baseline, self.period)
        breathes, twitches = breathing_odds(features)[-(len(samples.rows) // pace.step) :].T.tolist()
        overdue = now - spells.moved_until >= self._apnea  # since the last look, so hindsight must not undo it
        spells.feed(breathes, now, pace.step)
        self._followed, self._due = now, now + LOOK_SECONDS * HZ * (2 if spells.newest_odds > CLEAR else 1)
        # The depth falls with the first shallow breath and rises only with several deep ones. A pause leaves it alone.
        latest = self.baseline.size * float(np.exp(features["size_plain"][-1] / 2))
        depth = DEPTH_OF_SIZE * min(self.baseline.recent_size, latest if spells.newest_odds > STIRS else np.inf)
        counter.follow(self.filter, depth)
        swing = max(counter.latest) - min(counter.latest)
        if max(twitches[-HZ // pace.step :]) > 0 and swing > JERK * max(depth, DEPTH_OF_SIZE * self.baseline.size):
            counter.log.hide(history.time(now - HZ / 2), history.time(now))
            self._jerks.extend({now // HZ}.difference(self._jerks))
        covered = features["surprise_own_light"][-HZ // pace.step :].max() > COVERED
        if covered or np.abs(samples.sharpness[-HZ:]).max() > SMEARED:
            counter.log.hide(history.time(now - HZ), history.time(now))
        rest = min(max(REST_PERIODS * self.period, SHORTEST_REST * HZ), self._apnea)
        if overdue or now - spells.moved_until > rest or now - spells.sure_until > LONGEST_DOUBT * HZ:
            self.running, spells.rested = False, min(spells.rested, now)
        elif not self.running and spells.proof > (RECOVERS if now - counter.counted_until > self._apnea else RUNS):
            self.running, self.running_since = True, max(spells.began, counter.counted_until)
            counter.rest(self.running_since)
            spells.stand()
        if self.running and (until := spells.latest(COUNTS)):
            counter.count(until)

    def renew(self, rhythm: Rhythm, window: Window) -> None:
        """Lean towards what the last breaths showed, and keep the waveform's sign and scale."""
        band, old = window.basis.bands[rhythm.rate], window.cosines_of(self.filter)
        power = band @ np.square(old)
        scale = np.sign(band @ (old * rhythm.cosines)) * np.sqrt(power / (band @ np.square(rhythm.cosines) + TINY))
        filter = self.filter.towards(rhythm.filter.times(scale), RENEWAL)
        filter = filter.times(np.sqrt(power / (band @ np.square(window.cosines_of(filter)) + TINY)))
        self.baseline = self.baseline.renewed(Baseline.of(window.samples, filter, self.period))
        near = window.grid.around(filter.place, REACH)
        self.body = near | window.grid.joined_to(near, near | window.followers(rhythm))
        if (picker := self._counter.picker).too_fast and rhythm.period > RUNAWAY * self.period:
            picker.forget(self._history.now)
            picker.period = rhythm.period

    def keep_within(self, tiles: Mask) -> None:
        self.baseline = replace(self.baseline, filter=self.filter.within(tiles))

    def sighting(self) -> Sighting:
        """With the breaths since the last one."""
        history, log = self._history, self._counter.log
        return Sighting(
            track=self.number,
            place=self.filter.place,
            breaths=log.take_new(self.period / HZ),
            breathing=self.running,
            last_breath=log.times[-1] if log.times else history.time(self.moved_until),
            still_for=(history.now - self.moved_until) / HZ if self.moved_until < self._followed else 0,
            inhaling=self._spells.newest_odds > STIRS,
            hidden_until=log.hidden_until,
            apart_for=self.apart_for,
        )

    def measure(self) -> tuple[float | None, float]:
        spells = self._spells
        sure_until = spells.sure_until if self.running else min(spells.sure_until, self._counter.counted_until)
        if spells.mean_odds < COUNTS or is_stale((self._history.now - sure_until) / HZ, self.period / HZ):
            return None, 0
        return self._counter.measure()

    def waveform(self) -> tuple[Floats, Floats]:
        times, values = self._counter.waveform()
        return times, values / (DEPTH_OF_SIZE * self.baseline.size)
