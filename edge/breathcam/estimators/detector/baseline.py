"""How a chest's breathing has looked, step by step. A step is about a sixth of a breath."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from breathcam.dsp.arrays import TINY, Floats, Indices, middle
from breathcam.estimators.detector.history import LEAST_NOISE, Samples
from breathcam.estimators.detector.spatial_filter import SpatialFilter
from breathcam.estimators.detector.window import REACH, clipped, distances

# The breathing model sees so many steps at once.
STEPS = 40
# No column is taken to follow the waveform better than to this share of its power.
LEAST_LEFT = 0.03
# The share of a renewed baseline that is new; and of its size, which takes minutes, or fading breath became the norm.
RENEWAL, SIZE_RENEWAL = 0.35, 0.04


@dataclass(frozen=True)
class Pace:
    """The matrices for one length of breath. Each takes a row over time to a row over the steps."""

    step: int  # samples
    steps_a_breath: int

    @staticmethod
    def of(period: float) -> "Pace":
        step = min(max(round(period / 6), 2), 7)
        return _pace(step, max(round(period / step), 2))

    @cached_property
    def swings(self) -> Floats:
        """From the samples' changes to each step's mean position, less its drift. Nine tenths of a breath are left."""
        late = np.arange(STEPS * self.step)[:, None] - np.arange(STEPS * self.step)
        leaking = np.exp(-3 * np.abs(late) / (self.step * self.steps_a_breath)) * (late >= 0)
        swings: Floats = leaking.reshape(STEPS, self.step, -1).mean(1, np.float32).T.copy()
        return swings

    @cached_property
    def over_breath(self) -> Floats:
        return self._mean(0.35)

    @cached_property
    def over_run(self) -> Floats:
        return self._mean(1)

    @cached_property
    def at_pace(self) -> Floats:
        """As `over_run`, of what repeats with the breath: two matrices, for its cosine and its sine."""
        turns = 2 * np.pi / self.steps_a_breath * np.arange(STEPS)[:, None]
        return np.array([self.over_run * np.cos(turns), self.over_run * np.sin(turns)], np.float32) * 2**0.5

    def _mean(self, breaths: float) -> Floats:
        apart = (np.arange(STEPS)[:, None] - np.arange(STEPS)) / (breaths * self.steps_a_breath)
        weights = np.exp(-np.square(apart) / 2) * (np.abs(apart) < 3)
        mean: Floats = (weights / weights.sum(0)).astype(np.float32)
        return mean


_pace = cache(Pace)


@dataclass(frozen=True)
class Baseline:
    """Sizes are the rms of a swing. The moments are of every motion and light column."""

    filter: SpatialFilter
    products: Floats  # with the waveform, over its power
    squares: Floats  # over the waveform's power
    noise: Floats  # each tile's, as a logarithm
    size: float
    recent_size: float
    renewals: int = 0

    @staticmethod
    def of(samples: Samples, filter: SpatialFilter, period: float) -> "Baseline":
        """From samples of breathing. Jerks are cut, as they were for the search."""
        pace = Pace.of(period)
        steps = min(len(samples.rows) // pace.step, STEPS)
        rows = clipped(samples.rows[-steps * pace.step :, : 3 * samples.grid.count])
        swings = pace.swings[: len(rows), :steps].T @ rows
        wave = swings[:, filter.members] @ filter.weights
        power, size = wave @ wave + TINY, middle(np.square(wave) @ pace.over_breath[:steps, :steps]) ** 0.5 + TINY
        noise = np.log(samples.noise.mean(0) + LEAST_NOISE)
        return Baseline(filter, wave @ swings / power, np.square(swings).sum(0) / power, noise, size, size)

    def renewed(self, new: "Baseline") -> "Baseline":
        moments = zip((self.products, self.squares, self.noise), (new.products, new.squares, new.noise), strict=True)
        products, squares, noise = (old + RENEWAL * (latest - old) for old, latest in moments)
        size = self.size * (new.size / self.size) ** max(1 / (self.renewals + 2), SIZE_RENEWAL)
        return Baseline(new.filter, products, squares, noise, size, new.size, self.renewals + 1)

    @cached_property
    def around(self) -> "Surroundings":
        return Surroundings(self)


class Surroundings:
    """The columns that the breathing model looks at: the near motion, the near light, and some far motion.

    It holds all that the features need of a baseline, so that this is worked out once.
    """

    def __init__(self, baseline: Baseline) -> None:
        filter, tiles = baseline.filter, baseline.filter.grid.count
        away = distances(filter.grid, int(filter.tiles[0])).copy()
        away[filter.tiles] = 0
        near, lit, far = np.flatnonzero(away <= REACH), np.flatnonzero(away < REACH), np.flatnonzero(away > REACH)
        far = far[:: len(far) // 16 + 1]
        self.columns: Indices = np.concatenate([near, near + tiles, lit + 2 * tiles, far, far + tiles])
        self.motion, self.light = motion, light = slice(2 * len(near)), slice(2 * len(near), 2 * len(near) + len(lit))
        members = np.searchsorted(self.columns[motion], filter.members)
        slopes, squares = baseline.products[self.columns], baseline.squares[self.columns]
        left = np.maximum(squares - np.square(slopes), LEAST_LEFT * squares) * baseline.recent_size**2
        self.scales = 1 / np.sqrt(left + np.float32(1e-10))  # to units of what the breath leaves unexplained
        self.due = due = slopes * self.scales  # what a unit of breath makes of each column
        self.clarity, self.shading_clarity = float(due[motion] @ due[motion]), float(due[light] @ due[light])
        # Each row gives a waveform: of the members, all near motion, the light, and two halves of the members against
        # each other, which holds their noise and no breath.
        self.mixes = np.zeros((4, len(due)), np.float32)
        self.mixes[0, members] = filter.weights
        self.mixes[1, motion] = (due * self.scales)[motion] / (self.clarity + TINY)
        self.mixes[2, light] = (due * self.scales)[light] / (self.shading_clarity + TINY)
        self.mixes[3, members[::2]] = 2 * filter.weights[::2] * filter.shares[1::2].sum()
        self.mixes[3, members[1::2]] = -2 * filter.weights[1::2] * filter.shares[::2].sum()
        # Each row gives a mean: over the members, the near motion, the light, the far motion and the members' light.
        self.means = np.zeros((5, len(due)), np.float32)
        self.means[0, members] = filter.shares
        self.means[4, light] = np.bincount(filter.tiles, filter.shares, tiles)[lit]
        for group, part in enumerate((motion, light, slice(light.stop, None)), 1):
            self.means[group, part] = 1 / max(len(due[part]), 1)
        self.usual_noise = np.exp(baseline.noise)[:, None]
        self.of_shake = filter.dense.reshape(2, -1).sum(1)  # what the camera's steps make of the waveform
