"""Features with their truth, from one scene's measurements. No model takes part, so nothing is fitted in rounds."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from bench.training.rooms import Rng, spread
from bench.training.truth import Truth
from breathcam.dsp.arrays import Floats
from breathcam.estimators.detector.baseline import STEPS, Baseline, Pace
from breathcam.estimators.detector.breathing_features import breathing_features
from breathcam.estimators.detector.chest_features import BUSY, chest_features
from breathcam.estimators.detector.history import HZ, History, Samples
from breathcam.estimators.detector.models import Features
from breathcam.estimators.detector.search import CANDIDATES, PERIODIC, SHORTEST_WINDOW, window_seconds
from breathcam.estimators.detector.window import Rhythm, Window
from breathcam.measuring.measurement import Measurement
from breathcam.monitor.gate import MotionGate
from breathcam.profiles import Profile

# Seconds between the windows of a scene.
EVERY = 3


@dataclass(frozen=True)
class Take:
    """A whole scene, as the tracker would have been shown it."""

    profile: Profile
    samples: Samples
    habits: list[Floats]  # by sample
    truth: Truth

    def window(self, last: int, seconds: int) -> Window:
        return Window(self.stretch(last - seconds * HZ + 1, last), self.profile, last)

    def stretch(self, first: int, last: int) -> Samples:
        return replace(self.samples, rows=self.samples.rows[first : last + 1])

    def rhythms(self, window: Window, habit: Floats) -> Iterator[Rhythm]:
        claims, usable = np.ones(window.grid.count, np.float32), habit < BUSY
        for _ in range(CANDIDATES):
            if not (rhythm := window.strongest(claims, usable)) or rhythm.strength < PERIODIC / 2:
                return
            yield rhythm
            window.take_out(rhythm)
            claims[rhythm.filter.place] /= 10


def sampled(measurements: list[Measurement]) -> tuple[Samples, list[Floats]]:
    """All the samples, and the gate's habit at each."""
    grid = measurements[0].grid
    history, gate, everywhere, rows, habits = History(grid), MotionGate(grid), ~grid.none(), [], []
    for measurement in measurements:
        gate.feed(measurement, [], ~everywhere, everywhere)
        for _ in history.feed(measurement):
            rows.append(history.latest(1).rows[0].copy())
            habits.append(gate.habit)
    return Samples(grid, np.array(rows), history.frame_samples), habits


def _unbroken(spell: Floats, last: int) -> int:
    """For how many whole seconds it has kept the value that it has at the last sample."""
    changes = np.flatnonzero(spell[: last + 1] != spell[last])
    return (last - (int(changes[-1]) if len(changes) else -1)) // HZ


def chest_examples(rng: Rng, take: Take) -> Iterator[tuple[Features, bool]]:
    """From windows of every length that the tracker uses: all breathing or all pause, and after any turn."""
    truth, longest = take.truth, window_seconds(take.profile)
    for last in np.arange(HZ * (SHORTEST_WINDOW + rng.uniform(0, EVERY)), len(take.habits), EVERY * HZ).astype(int):
        wanted = int(rng.integers(SHORTEST_WINDOW, longest * 4 // 3))
        seconds = min(_unbroken(truth.breathing + 2 * truth.turning, last), longest, wanted)
        if seconds >= SHORTEST_WINDOW and not truth.turning[last]:
            habit = take.habits[last] * np.float32(rng.random() < 0.6)  # the gate learns none while a body moves
            for rhythm in take.rhythms(window := take.window(last, seconds), habit):
                if (true := truth.of_rhythm(rhythm, window)) is not None:
                    yield chest_features(rhythm, window, habit), true


def breathing_examples(rng: Rng, take: Take, count: int) -> Iterator[tuple[dict[str, Floats], Floats]]:
    """So many stretches against one baseline. The truth is steps by three: breathing, twitching, and known."""
    if not (found := _baseline(rng, take)):
        return
    (baseline, period, since), truth = found, take.truth
    calm = int(np.flatnonzero(truth.turning).max(initial=-1)) + 1
    for last in rng.integers(calm + SHORTEST_WINDOW * HZ - 1, len(take.habits), count):
        # The counted period lags, and the size is taken over minutes.
        its_period, size = (
            period * np.exp(rng.normal(0, rng.choice([0.08, 0.08, 0.08, 0.3]))),
            baseline.size * spread(rng, 0.75, 1.6),
        )
        step = Pace.of(its_period).step
        young = last - since >= SHORTEST_WINDOW * HZ and rng.random() < 0.3
        first = max(last - STEPS * step + 1, since if young else calm)
        labels = np.zeros((3, STEPS * step))
        labels[:2, first - last - 1 :] = truth.breathing[first : last + 1], truth.twitching[first : last + 1]
        labels[2, first - last - 1 :] = 1
        features = breathing_features(take.stretch(first, last), replace(baseline, size=size), its_period)
        yield features, labels.reshape(3, STEPS, step).mean(2).T


def _baseline(rng: Rng, take: Take) -> tuple[Baseline, float, int] | None:
    """From a window that shows the breath, mostly an early one; with the period and the window's start."""
    truth, calm = take.truth, int(np.flatnonzero(take.truth.turning).max(initial=-1)) + 1
    lasts = [
        last
        for last in range(calm + SHORTEST_WINDOW * HZ, len(take.habits), HZ)
        if truth.breathing[last] > 0 and _unbroken(truth.breathing[calm:], last - calm) > 7
    ]
    for last in [lasts[int(len(lasts) * share**2)] for share in rng.random(3)] if lasts else ():
        window = take.window(last, min(_unbroken(truth.breathing[calm:], last - calm), int(rng.integers(9, 22))))
        for rhythm in take.rhythms(window, take.habits[last]):
            if truth.is_breath(rhythm, window):
                return Baseline.of(window.samples, rhythm.filter, rhythm.period), rhythm.period, window.first
    return None
