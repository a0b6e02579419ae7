"""Cues with their truth, beat by beat, from one lesson."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from bench.judge.examples import Truth, views
from bench.judge.lessons import Lesson
from bench.training.rooms import Rng
from breathcam.dsp.arrays import Floats
from breathcam.dsp.tiles import Mask
from breathcam.estimators.judge.examiner import CANDIDATES, SHORTEST_WINDOW, Examiner, fitted_odds
from breathcam.estimators.judge.follower import Follower
from breathcam.estimators.judge.history import HZ, History
from breathcam.estimators.judge.judge import FOLLOWING_SECONDS
from breathcam.estimators.judge.scorer import Signs
from breathcam.estimators.judge.vigil import HINDSIGHT, Network
from breathcam.estimators.judge.window import Window
from breathcam.measuring.measurement import Measurement
from breathcam.profiles import PROFILES
from breathcam.sources.simulator import Scene

# The log odds that a teacher gives, and the beats that it takes to notice a change, as a pupil will.
SURE, NOTICED_AFTER = 10, 4
# Seconds after a twitch for which it is still called one.
TWITCH_LINGERS = 0.5


@dataclass(frozen=True, slots=True)
class Beats:
    """All that one follower saw."""

    names: list[str]
    cues: Floats  # beats by names
    ends: Floats  # seconds
    breathing: Mask
    twitching: Mask


class Teacher:
    """Stands in for the vigil's network, and notes the cues. A pupil's mistakes change what is learnt as usual."""

    def __init__(self, scene: Scene, pupil: Network | None) -> None:
        self._scene, self._pupil = scene, pupil.weigher() if pupil else None
        self._cues: list[Signs] = []
        self._ends: list[float] = []
        self._breathing: list[bool] = []
        self._twitching: list[bool] = []

    def __call__(self, cues: Signs, sample: int) -> Floats:
        scene, t = self._scene, sample / HZ
        self._cues.append(cues)
        self._ends.append(t)
        self._breathing.append(not any(0 < t - pause.at <= pause.seconds for pause in scene.pauses))
        self._twitching.append(any(0 < t - each.at < each.seconds + TWITCH_LINGERS for each in scene.twitches))
        if self._pupil:
            return self._pupil(cues, sample)
        ago = np.clip(np.arange(HINDSIGHT), NOTICED_AFTER, None).clip(None, len(self._ends) - 1)
        return np.where([*np.array(self._breathing)[-1 - ago], self._twitching[-1]], SURE, -SURE).astype(float)

    def notes(self) -> Beats:
        cues = np.array([list(cues.values()) for cues in self._cues], np.float32)
        return Beats(list(self._cues[0]), cues, *map(np.array, (self._ends, self._breathing, self._twitching)))


def beats_of(lesson: Lesson, measurements: list[Measurement], pupil: Network | None, rng: Rng) -> Beats | None:
    """As the judge finds and keeps a chest, but told the truth, and many times as quickly. None if it never shows."""
    profile, truth, grid = PROFILES[lesson.profile], Truth(lesson), measurements[0].grid
    history, teacher, follower = History(grid), Teacher(lesson.scene, pupil), None
    examiner = Examiner(history, profile, fitted_odds)
    # Each part of the tiles gives a waveform with noise of its own.
    examiner.allowed = rng.random(grid.count) < rng.choice([0.5, 1])
    due, every = rng.uniform(SHORTEST_WINDOW + 1, 14) * HZ, FOLLOWING_SECONDS * HZ * rng.choice([1, 2])
    for view in views(measurements):
        examiner.habit = view.habit
        for _ in history.feed(view.measurement):
            if follower:
                follower.advance(history.now)
            if history.now < due or (follower and not follower.running):
                continue
            due = history.now + (every if follower else 2 * HZ)
            if follower:
                list(_renew(follower, examiner))
                continue
            window = Window(history, examiner.seconds_since(0) * HZ, profile)
            rhythms = islice(window.rhythms(np.ones(grid.count, np.float32), examiner.quiet), CANDIDATES)
            if chest := next((rhythm for rhythm in rhythms if truth.of_rhythm(rhythm, window)), None):
                follower = Follower(chest, window, profile, teacher)
    return teacher.notes() if follower else None


def _renew(follower: Follower, examiner: Examiner) -> Iterator[None]:
    """By the fitted scorer. A pattern that is renewed only in true breathing would give the truth away."""
    if review := (yield from examiner.review(follower, examiner.history.grid.none())):
        if review.odds > 0:
            follower.renew(review.rhythm, review.window)
        examiner.unmix(follower, review.usable)
