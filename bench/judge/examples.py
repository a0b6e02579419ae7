"""Signs with their truth, from one lesson."""

import math
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from bench.judge.lessons import Lesson
from bench.judge.rooms import spread
from breathcam.dsp.arrays import TINY, Floats
from breathcam.dsp.strokes import Stroke
from breathcam.estimators.base import View
from breathcam.estimators.judge.chest_signs import chest_signs
from breathcam.estimators.judge.history import HZ, History
from breathcam.estimators.judge.judge import BUSY, CANDIDATES, SHORTEST_WINDOW, Judge, window_seconds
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
# A stroke is a breath's if the chest truly moved by this share of a usual breath meanwhile.
LEAST_BREATH = 0.1
# And it is none if the chest moves by less than this share, from just before it until a period after it.
STILL = 0.02
SURE = 10
# The share of lessons in which the judge takes false strokes of some size for breaths, as it will at times in use.
DECEIVED, DECEIVING = 0.35, 0.12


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

    def resume(self, measurements: list[Measurement]) -> list[Measurement]:
        """A lesson's pause lasts to its end. Steps can be joined anywhere, so earlier breaths are played after it."""
        levels, moving = self._levels, np.flatnonzero(np.diff(self._levels))
        length = round(min(max(2.5 * self._period, 5 * HZ), 10 * HZ))
        latest = moving[-1] - length
        begins = np.flatnonzero((levels[1:latest] < 0.05) & (levels[2 : latest + 1] >= 0.05))
        if not len(begins) or begins[-1] < HZ:
            return measurements
        before, *breaths = (each for each in measurements if -3 <= each.t * HZ - begins[-1] < length)
        last, first = measurements[-1], round(before.t * HZ)
        self._levels = np.concatenate([levels[: round(last.t * HZ)], levels[first : first + length + HZ]])
        gain = (last.light + 1) / (before.light + 1)
        return measurements + [
            replace(each, t=last.t + each.t - before.t, light=(each.light * gain).astype(np.int32)) for each in breaths
        ]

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

    def of_stroke(self, stroke: Stroke, size: float) -> bool | None:
        """`size` is in usual breaths. None for a wiggle or a twitch amid the breathing."""
        first, last = stroke.moving
        # Those just after the last breath must be among the false ones: all that came before speaks for them.
        if np.ptp(self._levels[max(first - LATEST, 0) : stroke.end + round(self._period)]) < STILL:
            return False
        moved = abs(self._levels[last] - self._levels[max(first - 1, 0)])
        return True if moved >= LEAST_BREATH and moved > size / 3 else None


def views(measurements: list[Measurement]) -> list[View]:
    grid = measurements[0].grid
    gate, everywhere, views = MotionGate(grid), ~grid.none(), []
    for measurement in measurements:
        gate.feed(measurement, grid.none(), grid.none(), everywhere)  # for its habits alone
        views.append(View(measurement, everywhere, gate.habit))
    return views


def settling(measurements: list[Measurement], at: float, rng: np.random.Generator) -> list[Measurement]:
    """Until `at` the tiles move further, and in other proportions. Real infants change so after a sigh or a fidget."""
    before = [each for each in measurements if each.t < at]
    last, tiles, scatter = before[-1], before[-1].grid.count, rng.uniform(0.2, 0.7)
    gains = spread(rng, 1, 3) * (np.eye(2)[..., None] + rng.normal(0, scatter, (2, 2, tiles)))
    shading = rng.normal(1, 2 * scatter, tiles)
    return [
        replace(
            each,
            steps=(gains * each.steps.reshape(2, tiles)).sum(1).reshape(each.steps.shape).astype(np.int32),
            light=np.maximum(last.light + shading * (each.light - last.light), 0).astype(np.int32),
        )
        for each in before
    ] + measurements[len(before) :]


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


def stroke_examples(lesson: Lesson, measurements: list[Measurement], rng: np.random.Generator) -> list[Example]:
    """From a judge that is told the truth, so that it follows the chest into the pause."""
    truth, examples, deceived = Truth(lesson), [], rng.random() < DECEIVED

    def chest_odds(signs: Signs, rhythm: Rhythm, window: Window) -> float:
        return {True: SURE, None: 0, False: -SURE}[truth.of_rhythm(rhythm, window)]

    def stroke_odds(signs: Signs, stroke: Stroke) -> float:
        size = np.exp(signs["size_for_usual"])
        if (true := truth.of_stroke(stroke, size)) is not None:
            examples.append(Example(signs, true))
        return SURE if true or (deceived and DECEIVING < size < 1) else -SURE

    if lesson.breathes_until and lesson.scene.pauses:
        grid, whole = measurements[0].grid, truth.resume(measurements)
        seen, half = views(whole), rng.random(grid.count) < 0.5
        settled = views(settling(whole, rng.uniform(0.5, 0.75) * lesson.breathes_until, rng))
        # Each half of the tiles gives a waveform with noise of its own, and so examples that cost no simulating.
        for variant, allowed in ((seen, ~grid.none()), (seen, half), (seen, ~half), (settled, ~grid.none())):
            judge = Judge(PROFILES[lesson.profile], grid, chest_odds, stroke_odds)
            for view in variant:
                judge.feed(replace(view, allowed=allowed))
    return examples
