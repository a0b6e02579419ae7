"""Signs with their truth, from one lesson."""

import math
from dataclasses import dataclass
from itertools import islice

import numpy as np

from bench.judge.lessons import Lesson
from breathcam.dsp.arrays import TINY, Floats
from breathcam.estimators.base import View
from breathcam.estimators.judge.chest_signs import chest_signs
from breathcam.estimators.judge.examiner import BUSY, CANDIDATES, SHORTEST_WINDOW, window_seconds
from breathcam.estimators.judge.history import HZ, History
from breathcam.estimators.judge.scorer import Signs
from breathcam.estimators.judge.window import Rhythm, Window
from breathcam.measuring.measurement import Measurement
from breathcam.monitor.gate import MotionGate
from breathcam.profiles import PROFILES

# A waveform is a chest's if it correlates with the true breathing by over the first, and is not below the second.
IS_CHEST, IS_NOT = 0.7, 0.5
LATEST = 3  # samples
# Pixels, rms. What a codec leaves in a still picture is that large, so nothing smaller may be learnt as a chest.
LEAST_DEPTH = 0.005
# Seconds between the windows of a lesson.
EVERY = 3
# A chest breathes if it moves by this share of a usual breath.
LEAST_BREATH = 0.1


@dataclass(frozen=True, slots=True)
class Example:
    signs: Signs
    true: bool


class Truth:
    def __init__(self, lesson: Lesson) -> None:
        # Sample 0 ends one tick after the first frame.
        self._levels = np.array([lesson.scene.breath(n / HZ) for n in range(round(lesson.scene.seconds * HZ) + 2)])
        self._period = 60 * HZ / (lesson.scene.rate or 60)
        pose, (width, height) = lesson.scene.pose, lesson.scene.size
        self._chest = pose.x * width, pose.y * height
        self._reach = 2.5 * lesson.scene.build.spread * pose.scale * height / 480

    def of_rhythm(self, rhythm: Rhythm, window: Window) -> bool | None:
        """None where it is neither clearly the breathing nor clearly something else."""
        steps = np.diff(self._levels[window.first : window.first + window.length + 1])
        if np.abs(steps[-round(2 * self._period) :]).sum() < LEAST_BREATH:
            return False if np.abs(steps).sum() < 2 else None
        # A denoiser or a codec can show the breath late.
        lates = np.array([np.concatenate([np.zeros(lag), steps[: len(steps) - lag]]) for lag in range(LATEST + 1)])
        truths, weights = lates @ window.basis.of_steps.T, window.basis.wholes[rhythm.rate]
        sizes = np.sqrt((truths**2 @ weights) * (weights @ rhythm.cosines**2))
        likeness = np.max(np.abs(truths @ (weights * rhythm.cosines)) / (sizes + TINY))
        row, column = divmod(int(rhythm.pattern.tiles[0]), (grid := window.history.grid).columns)
        middle = (column + 0.5) * grid.tile, (row + 0.5) * grid.tile
        on_body = math.dist(middle, self._chest) < self._reach + grid.tile
        if on_body:  # what is left of a breath once its main part is taken out is no impostor
            shown = (
                window.length >= 2 * self._period and np.sqrt(weights @ rhythm.cosines**2 / window.length) > LEAST_DEPTH
            )
            return True if likeness > IS_CHEST and shown else None
        return False if likeness < IS_NOT else None


def views(measurements: list[Measurement]) -> list[View]:
    grid = measurements[0].grid
    gate, everywhere, views = MotionGate(grid), ~grid.none(), []
    for measurement in measurements:
        gate.feed(measurement, grid.none(), grid.none(), everywhere)  # for its habits alone
        views.append(View(measurement, everywhere, gate.habit))
    return views


def chest_examples(lesson: Lesson, measurements: list[Measurement], rng: np.random.Generator) -> list[Example]:
    """From windows of every length that the judge uses."""
    profile, truth, history = PROFILES[lesson.profile], Truth(lesson), History(measurements[0].grid)
    examples, due, longest = [], SHORTEST_WINDOW * HZ + rng.uniform(0, EVERY * HZ), window_seconds(profile)
    paused = math.ceil(lesson.breathes_until + 1 if lesson.breathes_until else lesson.scene.seconds)
    for view in views(measurements):
        for _ in history.feed(view.measurement):
            # In a pause, only windows that hold none of the breathing.
            since = history.now // HZ - (paused if history.now > paused * HZ else 0)
            if history.now < due or since < SHORTEST_WINDOW:
                continue
            due = history.now + EVERY * HZ
            seconds = min(since, longest, int(rng.integers(SHORTEST_WINDOW, longest * 3 // 2)))
            window = Window(history, seconds * HZ, profile)
            claims: Floats = np.ones(history.grid.count, np.float32)
            for rhythm in islice(window.rhythms(claims, view.habit < BUSY), CANDIDATES):
                if (true := truth.of_rhythm(rhythm, window)) is not None:
                    examples.append(Example(chest_signs(rhythm, window, view.habit), true))
    return examples
