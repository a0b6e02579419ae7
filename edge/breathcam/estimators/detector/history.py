"""The last seconds of every channel, on an even grid of time."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import log

import numpy as np

from breathcam.dsp import kernel
from breathcam.dsp.arrays import Floats
from breathcam.dsp.pyramid import PIXEL_BITS
from breathcam.dsp.resample import EvenSteps
from breathcam.dsp.tiles import Grid
from breathcam.measuring.measurement import LONGEST_GAP, Measurement

# Samples a second, whatever the camera gives: over six to the fastest breath.
HZ = 10
SAMPLES = 32 * HZ
# Squared pixels: the least that noise is taken to be, also where a codec holds the picture quite still.
LEAST_NOISE = np.float32(0.002**2)


@dataclass(frozen=True, slots=True)
class Samples:
    """Each row holds the changes since the row before, in the groups of columns below."""

    grid: Grid
    rows: Floats
    frame_samples: float  # how far apart the frames were

    @property
    def motion(self) -> Floats:
        """In pixels: a channel for each tile across, and then one for each down."""
        return self.rows[:, : 2 * self.grid.count]

    @property
    def light(self) -> Floats:
        """As a share of each tile's own."""
        return self.rows[:, 2 * self.grid.count : 3 * self.grid.count]

    @property
    def shake(self) -> Floats:
        """The camera's two channels."""
        return self.rows[:, 3 * self.grid.count : 3 * self.grid.count + 2]

    @property
    def noise(self) -> Floats:
        """The variance that noise alone would give each tile's channels."""
        return self.rows[:, 3 * self.grid.count + 2 : -1]

    @property
    def sharpness(self) -> Floats:
        """One column: the picture's, as a share of it."""
        return self.rows[:, -1:]


class History:
    """Samples are numbered from 0."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self._input = np.zeros(4 * grid.count + 3, np.int64)
        self._units = np.full(len(self._input), 2.0**-PIXEL_BITS, np.float32)
        self._units[3 * grid.count + 2 : -1] **= 2
        self._light_before, self._sharpness_before = np.zeros(grid.count, np.int64), 0.0
        self._even = EvenSteps(HZ, LONGEST_GAP)
        self._compiled = kernel.compiled
        # Each sample is stored twice, so that any stretch is one plain view.
        self._rows = np.zeros((2 * SAMPLES, len(self._input)), np.float32)
        self._times = [0.0] * SAMPLES
        self._t = 0.0
        self.now = -1
        self.frame_samples = 1.0  # how far apart the frames have lately been

    def feed(self, measurement: Measurement) -> Iterator[None]:
        """Take one frame, and yield after each sample that it completes."""
        self.frame_samples += (min(measurement.t - self._t, LONGEST_GAP) * HZ - self.frame_samples) / 16
        self._t = measurement.t
        self._take(measurement)
        for tick, sample in self._even.feed(measurement.t, self._input):
            self.now += 1
            row = self.now % SAMPLES
            self._times[row] = float(tick)
            if self._compiled:
                self._compiled.store_twice(sample, self._units, self._rows, row)
            else:
                self._rows[row::SAMPLES] = sample.astype(np.float32) * self._units
            yield

    def latest(self, count: int) -> Samples:
        """A view, whose first rows are overwritten once they are SAMPLES old."""
        first = (self.now - count + 1) % SAMPLES
        return Samples(self.grid, self._rows[first : first + count], self.frame_samples)

    def time(self, sample: float) -> float:
        whole = min(max(int(sample), self.now - SAMPLES + 1, 0), self.now)
        return self._times[whole % SAMPLES] + (sample - whole) / HZ

    def _take(self, new: Measurement) -> None:
        values, before = self._input[:-1], self._light_before
        if self._compiled:
            parts = [np.ascontiguousarray(part, np.int32) for part in (new.steps, new.light, new.shake, new.chance)]
            all_light = self._compiled.history_columns(*parts, before, values)
        else:
            light = (new.light - before << PIXEL_BITS + 1) // np.maximum(new.light + before + 1, 1)
            np.concatenate([new.steps.ravel(), light, new.shake, np.square(new.chance, dtype=np.int64)], out=values)
            before[:], all_light = new.light, int(new.light.sum(dtype=np.int64))
        # Contrast grows with the light, and that is no change of focus.
        sharpness = new.sharpness / (abs(all_light) + 1) ** 2
        ratio = sharpness / self._sharpness_before if sharpness > 0 and self._sharpness_before > 0 else 1
        self._input[-1], self._sharpness_before = round(log(ratio) * (1 << PIXEL_BITS)), sharpness
