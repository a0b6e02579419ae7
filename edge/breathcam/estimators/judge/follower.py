"""Follows one chest. Its breathing counts only for as long as the vigil goes on seeing it."""

from collections import deque
from statistics import fmean, median

import numpy as np

from breathcam.dsp.arrays import TINY, Floats, middle
from breathcam.dsp.tiles import Mask
from breathcam.estimators.judge.canceller import Restraint, canceller
from breathcam.estimators.judge.cues import Cues
from breathcam.estimators.judge.history import HZ
from breathcam.estimators.judge.onset import Onset
from breathcam.estimators.judge.pattern import Pattern
from breathcam.estimators.judge.rate import (
    FRAMES_A_BREATH,
    LONG_REST,
    SHORTEST_BASIS,
    WINDOW,
    BreathLog,
    evenness,
    is_stale,
)
from breathcam.estimators.judge.surroundings import Surroundings
from breathcam.estimators.judge.swings import BEATS_A_BREATH, beat_samples, swings_of
from breathcam.estimators.judge.tally import MARK_LAG, Tally
from breathcam.estimators.judge.usual import Beat, Usual
from breathcam.estimators.judge.vigil import Vigil, Weigher
from breathcam.estimators.judge.window import Rhythm, Window
from breathcam.measuring.measurement import LONGEST_GAP
from breathcam.profiles import Profile

# The log odds of a beat: at which the next breath may have begun, at which the beat is counted and learnt from, at
# which a run of breaths begins, and at which one ends an apnea.
STIRS, COUNTS, RUNS, RECOVERS = -1.5, 1.5, 3.5, 5.0
# Beats that must have followed one before it counts.
COUNTED_AFTER = 2
# A run ends after a stillness of so many periods, or of so many seconds if that is longer. An apnea ends any.
REST_PERIODS, SHORTEST_REST = 1.75, 2.5
# Periods of the search's window that the vigil is shown. Each costs time in the one frame that adopts a chest.
SHOWN_PERIODS = 5
# A breath's depth over the rms of its swing.
DEPTH_OF_SIZE = 2.8
# A twitch of this many depths is a jerk. Jerks in so many of the last seconds are body motion.
JERK, RESTLESS_SECONDS, RESTLESS_WINDOW = 2, 5, 8
# The share of a renewed pattern that is new.
RENEWAL = 0.35
# A count beyond the profile's range that is so many times as fast as the chest's spectrum is of a ripple on the
# breaths, and begins anew. Within the range the spectrum may be the one that errs: a sigh can halve its rate.
RUNAWAY = 1.8
# Depth over noise at which noise stops lowering the quality.
SPOTLESS = 20


class Follower:
    def __init__(self, rhythm: Rhythm, window: Window, profile: Profile, weigh: Weigher) -> None:
        history = self._history = window.history
        self._apnea_seconds = profile.apnea_seconds
        wave = (rhythm.cosines * window.basis.bands[rhythm.rate]) @ window.basis.waves
        self._cancelling, self._cancelled = np.zeros_like(rhythm.pattern.dense), 0
        self._restraint = Restraint()
        # A chest stays longer empty than full. That tells which way is in.
        self._use(rhythm.pattern.times(1 if wave.mean() > middle(wave) else -1))
        swings = swings_of(history, window.first, rhythm.period)
        self._usual = Usual(swings, swings[:, history.motion] @ self.pattern.dense)
        self._tally, self._log = Tally(profile, rhythm.period, window.first), BreathLog()
        self._latest = deque([0.0], maxlen=HZ)  # of the waveform, before smoothing
        self._noise = 0.0  # the variance that chance gives one of its steps
        self._jerks: deque[int] = deque(maxlen=RESTLESS_WINDOW)  # whole seconds
        self.found_at = window.first + window.length  # the search has proved what came before
        self._beat_ended = max(self.found_at - round(SHOWN_PERIODS * rhythm.period), window.first) - 1
        self._beat: list[float] = []  # the waveform's steps since then
        self._cues, self._vigil = Cues(history, self._usual), Vigil(weigh, self._beat_ended)
        self._onset = Onset(self._beat_ended)
        self._unlearnt: deque[Beat] = deque(maxlen=BEATS_A_BREATH)
        self.clarity = 0.0  # the log of a usual breath's power over all else in its tiles
        self.running = True
        self.running_since = self._counted_until = self._now = window.first
        for sample in range(window.first, history.now + 1):
            self.advance(sample)

    @property
    def period(self) -> float:
        """In samples."""
        return self._tally.period

    @property
    def usual_depth(self) -> float:
        return DEPTH_OF_SIZE * self._usual.size

    @property
    def moved_until(self) -> int:
        return self._vigil.moved_until

    @property
    def last_breath(self) -> float:
        return self._log.times[-1] if self._log.times else self._history.time(self.moved_until)

    @property
    def still_for(self) -> float:
        """The movement ended somewhere in the first still beat."""
        return max(self._now - self._onset.sample - beat_samples(self.period) / 2, 0) / HZ

    @property
    def inhaling(self) -> bool:
        return self._vigil.odds(0) > STIRS

    @property
    def surely_breathing(self) -> bool:
        return self.running and self._vigil.odds(COUNTED_AFTER) > RUNS

    @property
    def odds_since_found(self) -> float | None:
        """That it breathed in the newest beat that counts. None while the search saw that beat too."""
        fresh = self._now - self.found_at > (COUNTED_AFTER + 0.5) * beat_samples(self.period)
        return self._vigil.odds(COUNTED_AFTER) if fresh else None

    @property
    def restless(self) -> bool:
        jerks = self._jerks
        return len(jerks) >= RESTLESS_SECONDS and jerks[-RESTLESS_SECONDS] > self._now // HZ - RESTLESS_WINDOW

    @property
    def jolted(self) -> bool:
        """The breaths ended with a jerk, so the sleeper may be breathing on in another pattern."""
        return any(abs(second * HZ - self.moved_until) < self._rest for second in self._jerks)

    @property
    def _depth(self) -> float:
        """It falls with the first shallow breath and rises only with several deep ones. A pause leaves it alone."""
        return DEPTH_OF_SIZE * min(self._usual.recent_size, self._cues.latest.size if self.inhaling else np.inf)

    @property
    def _smoothing(self) -> int:
        return min(max(round(self.period / 7), 2), HZ)

    @property
    def _rest(self) -> float:
        return min(max(REST_PERIODS * self.period, SHORTEST_REST * HZ), self._apnea_seconds * HZ)

    def advance(self, sample: int) -> None:
        history, smoothing = self._history, self._smoothing
        self._now, row = sample, history.rows(sample, sample)[0]
        steps = row[history.motion]
        plain, correction = float(steps @ self.pattern.dense), float(steps @ self._cancelling)
        step = self._restraint.step(plain, correction, self.period)
        self._latest.append(self._latest[-1] + step)
        if sample % 3 == 0:
            self._noise += (float(row[history.chance] @ self._chance_weights) - self._noise) / 8
        if (t := history.time(sample)) - (before := history.time(sample - 1)) > LONGEST_GAP:
            self._log.hide(before, t)
        self._tally.feed(fmean(list(self._latest)[-smoothing:]), self._depth, 2 * (self._noise / smoothing) ** 0.5)
        if sample > self._beat_ended:
            self._beat.append(step)
            if len(self._beat) >= beat_samples(self.period):
                self._end_beat()

    def renew(self, rhythm: Rhythm, window: Window) -> None:
        """Lean towards the pattern that the last seconds showed, and keep the waveform's sign and scale."""
        band, old = window.basis.bands[rhythm.rate], window.cosines_of(self.pattern)
        power = band @ np.square(old)
        scale = np.sign(band @ (old * rhythm.cosines)) * np.sqrt(power / (band @ np.square(rhythm.cosines) + TINY))
        pattern = self.pattern.towards(rhythm.pattern.times(scale), RENEWAL)
        self._use(pattern.times(np.sqrt(power / (band @ np.square(window.cosines_of(pattern)) + TINY))))
        if self._tally.too_fast and rhythm.period > RUNAWAY * self.period:
            self._tally.forget(self._now)
            self._tally.period = rhythm.period

    def cancel(self, first: int, allowed: Mask) -> None:
        """Learn, from the samples since the first, what else moves the pattern's tiles."""
        if (latest := canceller(self._history, first, self.pattern, self.period, allowed)) is not None:
            self._cancelled += 1
            self._cancelling += (latest - self._cancelling) * max(1 / self._cancelled, RENEWAL)
            self._use(self.pattern)

    def keep_within(self, tiles: Mask) -> None:
        self._cancelling, self._cancelled = np.zeros_like(self._cancelling), 0
        self._use(self.pattern.within(tiles))

    def breaths_after(self, t: float) -> tuple[float, ...]:
        soonest = t + self.period / HZ / 2
        return self._log.proved_after(soonest) if self.last_breath > soonest else ()

    def measure(self) -> tuple[float | None, float]:
        """The rate and its quality, each factor of which is 1 at best."""
        intervals = self._log.intervals(self._history.time(self._now + MARK_LAG * self.period))
        aliased = self.period < FRAMES_A_BREATH * self._history.frame_samples
        unsure_for = (self._now - min(self._vigil.sure_until, self._now if self.running else self._counted_until)) / HZ
        if aliased or is_stale(unsure_for, self.period / HZ) or sum(intervals) < SHORTEST_BASIS:
            return None, 0
        complete = 0.5 + 0.5 * min(1, (sum(intervals) + 2 * median(intervals)) / WINDOW)
        clear = 0.4 + 0.6 * min(1, self._depth / (self._noise**0.5 + TINY) / SPOTLESS)
        return 60 / fmean(intervals), clear * evenness(intervals) * complete

    def waveform(self) -> tuple[Floats, Floats]:
        values, lag = np.array(self._tally.values)[-30 * HZ :], (self._smoothing - 1) / 2
        times = np.array([self._history.time(sample) for sample in range(self._now - len(values) + 1, self._now + 1)])
        return times - lag / HZ, values / (DEPTH_OF_SIZE * self._usual.median_size)

    def _use(self, pattern: Pattern) -> None:
        self.pattern, self._around = pattern, Surroundings(self._history, pattern)
        self._chance_weights = np.square(pattern.dense + self._cancelling).reshape(2, -1).sum(0)

    def _end_beat(self) -> None:
        vigil, rows = self._vigil, self._history.rows(self._beat_ended + 1, self._now)
        cues = self._cues.of_beat(rows, np.array(self._beat, np.float32), self._around, self.period)
        vigil.feed(cues, self._now)
        self._onset.feed(self._now, self._cues.move, vigil.hindsight)
        self._onset.date(vigil.moved_until, self.period)
        self.clarity = cues["usual_clarity"]
        self._beat_ended, self._beat = self._now, []
        self._unlearnt.append(self._cues.latest)
        if self._now >= self.found_at and self.running and vigil.odds(len(self._unlearnt) - 1) > COUNTS:
            self._usual.learn(self._unlearnt[0])
        if vigil.twitching and np.ptp(self._latest) > JERK * max(self._depth, self.usual_depth):
            self._note_jerk()
        if self._now - self._onset.sample > self._rest:
            self.running = False
        elif not self.running:
            self._resume()
        if self.running and (sure := vigil.latest(COUNTS, COUNTED_AFTER)):
            self._count(sure)

    def _note_jerk(self) -> None:
        self._log.hide(self._history.time(self._now - HZ / 2), self._history.time(self._now))
        self._jerks.extend({self._now // HZ}.difference(self._jerks))

    def _resume(self) -> None:
        overdue = self._now - self._counted_until > self._apnea_seconds * HZ
        if self._vigil.latest(RECOVERS if overdue else RUNS, COUNTED_AFTER):
            self.running, self.running_since = True, max(self._vigil.began, self._counted_until)
            self._log.rest(self._history.time(self._counted_until), self._history.time(self.running_since))
            if self.running_since - self._counted_until > LONG_REST * HZ:
                self._tally.forget(self.running_since)

    def _count(self, until: int) -> None:
        if until - self._counted_until >= self.period / 3:
            self._counted_until, lag = until, (self._smoothing - 1) / 2
            self._log.times = [self._history.time(mark - lag) for mark in self._tally.marks(until)]
