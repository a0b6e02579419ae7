"""Follows one chest, stroke by stroke. Its breathing counts only for as long as the strokes go on proving it."""

from collections import deque
from collections.abc import Callable
from math import inf
from statistics import fmean, median

import numpy as np

from breathcam.dsp.arrays import TINY, Floats, middle
from breathcam.dsp.strokes import Stroke, StrokeFinder
from breathcam.dsp.tiles import Mask
from breathcam.estimators.judge.canceller import Restraint, canceller
from breathcam.estimators.judge.history import HZ
from breathcam.estimators.judge.pattern import Pattern, Weights
from breathcam.estimators.judge.rate import FRAMES_A_BREATH, SHORTEST_BASIS, WINDOW, BreathLog, evenness, is_stale
from breathcam.estimators.judge.run_signs import repeat_signs
from breathcam.estimators.judge.scorer import Signs, ln
from breathcam.estimators.judge.stroke_signs import Habits, Movement
from breathcam.estimators.judge.tally import MARK_LAG, Tally
from breathcam.estimators.judge.window import Rhythm, Window
from breathcam.measuring.measurement import LONGEST_GAP
from breathcam.profiles import Profile

# The log odds that the chest is breathing stay between these. A run begins at RUNS, and lasts while they are above
# 0. Only its strokes count, or a noise that passes now and then would put the alarm off again and again.
DISPROVED, RUNS, PROVED = -3.5, 2.5, 5
# Each stroke adds its own log odds less this, so that a string of doubtful ones holds off no alarm. In a pause, where
# it takes several to count at all, each pays half.
TOLL = 0.8
# A doubtful stroke counts only once it and those after it have added this much. The scorer expects a breath to follow
# a breath, so drift just after the last one passes, and would put the alarm off.
BORNE_OUT = 1.25
# Breathing comes back from an apnea at least as deep as it was. A slighter stroke then loses so many times the log of
# its shortfall, so that what the breath had hidden ends no alarm.
SHALLOW_DOUBT = 1.5
# With none they fall from the top to 0 in so many periods, or in so many seconds if that is longer.
REST_PERIODS, SHORTEST_REST = 1.75, 2.5
# The most that one stroke can prove, and how much more for each second of its middle half: a twitch is quick.
MOST_A_STROKE, MOST_A_SECOND = 2.5, 5
# What is worth judging as a stroke: this share of the recent depth, and at the least this share of the usual one.
NOTICED, LEAST_NOTICED = 0.2, 0.07
# A stroke of this many depths that is no breath is a jerk. Jerks in so many of the last seconds are body motion.
JERK, RESTLESS_SECONDS, RESTLESS_WINDOW = 2, 5, 8
# No sigh is this many depths deep.
DEEPEST = 6
# The share of a renewed pattern that is new.
RENEWAL = 0.35
# Depth over noise at which noise stops lowering the quality.
SPOTLESS = 20

StrokeOdds = Callable[[Signs, Stroke], float]


class Follower:
    def __init__(self, rhythm: Rhythm, window: Window, profile: Profile, odds: StrokeOdds) -> None:
        self._history, self._odds, self._apnea_seconds = window.history, odds, profile.apnea_seconds
        wave = (rhythm.cosines * window.basis.bands[rhythm.rate]) @ window.basis.waves
        self._cancelling, self._cancelled = np.zeros_like(rhythm.pattern.dense), 0
        self._restraint = Restraint()
        # A chest stays longer empty than full. That tells which way is in.
        self._use(rhythm.pattern.times(1 if wave.mean() > middle(wave) else -1))
        # NumPy's percentiles would load its masked arrays, in the middle of a frame.
        rim = round(0.15 * (len(wave) - 1))
        self._first_depth = float(np.ptp(np.sort(wave)[rim : len(wave) - rim])) + TINY
        self._habits = Habits(self._history, self._first_depth)
        self._tally, self._log = Tally(profile, rhythm.period, window.first), BreathLog()
        self._strokes = StrokeFinder(window.first)
        self._latest = deque([0.0], maxlen=HZ)  # of the waveform, before smoothing
        self._noise = 0.0  # the variance that chance gives one of its steps
        self._earlier: tuple[Stroke, ...] = ()  # the latest first, proved or not
        self._unproved: list[tuple[Movement, float]] = []  # with their odds
        self._jerks: deque[int] = deque(maxlen=RESTLESS_WINDOW)  # whole seconds
        self.found_at = window.first + window.length  # the search has proved what came before
        self._proof: float = PROVED
        self.running = True
        self.running_since = self.moved_until = self._last_stroke = self._now = window.first
        for sample in range(window.first, self._history.now + 1):
            self.advance(sample)

    @property
    def period(self) -> float:
        """In samples."""
        return self._tally.period

    @property
    def usual_depth(self) -> float:
        return self._habits.usual_depth

    @property
    def last_breath(self) -> float:
        return self._log.times[-1] if self._log.times else self._history.time(self.moved_until)

    @property
    def still_for(self) -> float:
        return (self._now - self.moved_until + self._smoothing / 2) / HZ

    @property
    def inhaling(self) -> bool:
        return bool(self._strokes.direction or (self._unproved and self._now - self._last_stroke < self._rest / 2))

    @property
    def restless(self) -> bool:
        jerks = self._jerks
        return len(jerks) >= RESTLESS_SECONDS and jerks[-RESTLESS_SECONDS] > self._now // HZ - RESTLESS_WINDOW

    @property
    def jolted(self) -> bool:
        """The breaths ended with a jerk, so the sleeper may be breathing on in another pattern."""
        return any(abs(second * HZ - self.moved_until) < self._rest for second in self._jerks)

    @property
    def _smoothing(self) -> int:
        return min(max(round(self.period / 7), 2), HZ)

    @property
    def _rest(self) -> float:
        return max(REST_PERIODS * self.period, SHORTEST_REST * HZ)

    def advance(self, sample: int) -> None:
        history, weights, smoothing, depth = self._history, self._weights, self._smoothing, self._habits.depth
        self._now, row = sample, history.rows(sample, sample)[0]
        steps = row[history.motion]
        plain, correction = float(steps @ self.pattern.dense), float(steps @ self._cancelling)
        self._latest.append(self._latest[-1] + self._restraint.step(plain, correction, self.period))
        if sample % 3 == 0:
            self._noise += (float(row[history.chance] @ weights.tile_squares) - self._noise) / 8
        if (t := history.time(sample)) - (before := history.time(sample - 1)) > LONGEST_GAP:
            self._log.hide(before, t)
        value, noise = (
            fmean(list(self._latest)[-smoothing:]),
            min(2 * (self._noise / smoothing) ** 0.5, 2 * NOTICED * depth),
        )
        self._tally.feed(value, depth, noise)
        # When a breath is overdue the bar sinks, in case the breathing has only become shallow.
        overdue = max(1, (sample - self.moved_until) / self.period)
        threshold = max(NOTICED * depth / overdue, LEAST_NOTICED * self.usual_depth, noise)
        if stroke := self._strokes.feed(value, threshold, self.period):
            self._judge(stroke)
        if sample - self._last_stroke > self._rest / 2:
            self._proof = max(self._proof - 2 * PROVED / self._rest, DISPROVED)
        self.running &= self._proof > 0 or sample < self.found_at
        if self._proof == DISPROVED:
            self._unproved.clear()

    def renew(self, rhythm: Rhythm, window: Window) -> None:
        """Lean towards the pattern that the last seconds showed, and keep the waveform's sign and scale."""
        band, old = window.basis.bands[rhythm.rate], window.cosines_of(self.pattern)
        power = band @ np.square(old)
        scale = np.sign(band @ (old * rhythm.cosines)) * np.sqrt(power / (band @ np.square(rhythm.cosines) + TINY))
        pattern = self.pattern.towards(rhythm.pattern.times(scale), RENEWAL)
        self._use(pattern.times(np.sqrt(power / (band @ np.square(window.cosines_of(pattern)) + TINY))))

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
        if aliased or is_stale(self.still_for, self.period / HZ) or sum(intervals) < SHORTEST_BASIS:
            return None, 0
        complete = 0.5 + 0.5 * min(1, (sum(intervals) + 2 * median(intervals)) / WINDOW)
        clear = 0.4 + 0.6 * min(1, self._habits.depth / (self._noise**0.5 + TINY) / SPOTLESS)
        return 60 / fmean(intervals), clear * evenness(intervals) * complete

    def waveform(self) -> tuple[Floats, Floats]:
        values, lag = np.array(self._tally.values)[-30 * HZ :], (self._smoothing - 1) / 2
        times = np.array([self._history.time(sample) for sample in range(self._now - len(values) + 1, self._now + 1)])
        return times - lag / HZ, values / self.usual_depth

    def _use(self, pattern: Pattern) -> None:
        self.pattern, self._weights = pattern, Weights.of(pattern.dense + self._cancelling)

    def _judge(self, stroke: Stroke) -> None:
        habits, size = self._habits, abs(stroke.size)
        movement = habits.movement(stroke, self._smoothing, self._weights)
        earlier, self._earlier = self._earlier, (stroke, *self._earlier[:3])
        if stroke.end < self.found_at or not habits.known:
            odds = PROVED if 2 * NOTICED < size / self._first_depth < 2 * JERK else -inf
        elif size > DEEPEST * max(habits.depth, habits.usual_depth):
            odds = -inf
        else:
            signs = habits.signs(movement, earlier, self.period, self.pattern)
            repeats = repeat_signs(self._tally.values, stroke.end - self._now, self.period)
            odds = self._odds({**signs, **repeats}, stroke)
            odds -= TOLL if self._proof > 0 else TOLL / 2
            if self.still_for > self._apnea_seconds:
                odds += SHALLOW_DOUBT * min(ln(size, habits.usual_depth), 0)
            odds = min(odds, MOST_A_STROKE + MOST_A_SECOND * stroke.rush / HZ)
        if odds > 0:
            self._prove(movement, odds)
        elif size > JERK * max(habits.depth, habits.usual_depth):
            first, last = stroke.moving
            self._jerks.extend(s for s in range(first // HZ, last // HZ + 1) if s not in self._jerks)

    def _prove(self, movement: Movement, odds: float) -> None:
        self._proof, self._last_stroke = min(self._proof + odds, PROVED), self._now
        self._unproved.append((movement, odds))
        if sum(odds for _, odds in self._unproved) < BORNE_OUT or (not self.running and self._proof < RUNS):
            return
        history, resumed = self._history, self._unproved[0][0].stroke.moving[0]
        if not self.running:
            self.running, self.running_since = True, resumed
        if resumed - self.moved_until > self._rest:
            self._log.rest(history.time(self.moved_until), history.time(resumed))
        for proved, _ in self._unproved:
            self._habits.learn(proved)
        self._unproved.clear()
        self.moved_until, lag = movement.stroke.moving[1], (self._smoothing - 1) / 2
        self._log.times = [history.time(mark - lag) for mark in self._tally.marks(movement.stroke.end - 1)]
