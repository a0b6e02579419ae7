"""The leads' signs with their truth, from one lesson."""

from pathlib import Path

import numpy as np

from bench.judge.examples import IS_CHEST, IS_NOT, LEAST_BREATH, LEAST_DEPTH, Example, Truth, views
from bench.judge.leads.long_lessons import long_lesson
from bench.judge.lessons import Lesson, measure
from bench.judge.workers import cached
from breathcam.estimators.judge.history import HZ
from breathcam.estimators.judge.judge import Judge
from breathcam.estimators.judge.leads import Leads
from breathcam.estimators.judge.window import Rhythm, Window
from breathcam.profiles import PROFILES

# A chest that is dropped leaves long windows and few searches. So in this share of the examples only those of the last
# so many seconds count.
FORGETFUL, REMEMBERED_SECONDS = 0.15, (3, 30)
# A rhythm on a breathing body is no chest's if it correlates with the breath by less than this. It would be a poor one
# to follow, but no impostor, so it counts for less.
STRAY, STRAY_WEIGHT = 0.4, 0.5
# A lesson's examples of one truth are much alike. They count for the root of their number, where it is well over this.
FEW = 10


class Student(Leads):
    """Notes each lead with its truth, and takes none."""

    def __init__(self, lesson: Lesson) -> None:
        super().__init__()
        self._truth, self._rng = Truth(lesson), np.random.default_rng(lesson.scene.seed)
        self.examples: list[Example] = []

    def odds(self, rhythm: Rhythm, window: Window, since: int) -> float:
        if self._rng.random() < FORGETFUL:
            since = max(since, window.history.now - int(self._rng.uniform(*REMEMBERED_SECONDS) * HZ))
        if verdict := self._verdict(rhythm, window):
            self.examples.append(Example(self.signs(rhythm, window, since), *verdict))
        return -np.inf

    def _verdict(self, rhythm: Rhythm, window: Window) -> tuple[bool, float] | None:
        """The truth and its weight."""
        truth = self._truth
        travel, likeness = np.abs(truth.steps(window)).sum(), truth.likeness(rhythm, window)
        on_body = truth.is_on_body(rhythm, window)
        if travel < LEAST_BREATH or (not on_body and likeness < IS_NOT):
            return False, 1
        if not on_body or travel < 2:
            return None
        if likeness < STRAY or rhythm.depth < LEAST_DEPTH:
            return False, STRAY_WEIGHT
        return (True, 1) if likeness > IS_CHEST and truth.goes_on(window) else None


def lead_examples(cache: Path | None, seed: int) -> list[Example]:
    lesson = long_lesson(seed)
    measurements = cached(cache, f"long-{seed}", lambda: measure(lesson.scene, ("pyramid",))["pyramid"])
    student = Student(lesson)
    judge = Judge(PROFILES[lesson.profile], measurements[0].grid, leads=student)
    for view in views(measurements):
        judge.feed(view)
    return balanced(student.examples)


def balanced(examples: list[Example]) -> list[Example]:
    kinds = [(example.true, example.weight) for example in examples]
    return [
        Example(example.signs, example.true, example.weight / (kinds.count(kind) + FEW) ** 0.5)
        for example, kind in zip(examples, kinds, strict=True)
    ]
