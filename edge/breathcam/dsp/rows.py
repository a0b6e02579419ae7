"""Changes of intensity in each tile's rows and columns, weighted by how much each varies. Integers throughout.

Massaroni et al. keep the 5% of rows that vary most. Those can be a toy's, and opposite signs cancel, so here each
row counts by the slope across it. Columns count too, since a sleeper may lie any way round.
"""

import cv2
import numpy as np
from numpy.typing import NDArray

from breathcam.dsp import kernel
from breathcam.dsp.pyramid import LARGEST_STEP, PIXEL_BITS, chance_step
from breathcam.dsp.tiles import Grid, Mask
from breathcam.frame import Grey

# A tile is summed into so many rows, each in two halves: along a whole row, folds would average out.
ROWS = 16
HALF_ROW = ROWS // 2
# The weights are renewed in one frame of so many.
WEIGH_FRAMES = 16
# Grey values from one row to the next, rms. A flatter tile reports less motion than there is, not amplified noise.
FLAT_SLOPE = 0.25
# Fractional bits of a weight, and the largest: a steep edge counts for no more than one of 32 grey values.
SLOPE_BITS, HEAVIEST = 3, 8160
# Fractional bits kept while the change of light is divided out.
SPARE_BITS = 8
# Multiplying four 16-bit numbers, read as one of 64 bits, by this leaves their sum in the top one.
ADD_LANES = np.uint64(0x0001_0001_0001_0001)


class _Rows:
    """The sums of one direction, rows by half rows. At most 8160 each, a tile's products just fit 32 bits."""

    def __init__(self, tiles_across: int, tiles_along: int) -> None:
        self.planes = planes = np.zeros((4, tiles_across * ROWS, 2 * tiles_along), np.int32)
        self.sums, self._usual, *_ = planes
        self._sums_by_tile, _, self._weights_by_tile, self._before = planes.reshape(4, tiles_across, ROWS, -1)
        self._slopes = np.zeros_like(self._before)
        self._halves = np.empty((tiles_across, 2 * tiles_along), np.int32)

    def weighted(self, out: NDArray[np.int64]) -> None:
        self._over_tiles(self._sums_by_tile, self._weights_by_tile, out)

    def residual(self, out: NDArray[np.int64]) -> None:
        """Each tile's squared change since the last call."""
        self._before -= self._sums_by_tile
        self._over_tiles(self._before, self._before, out)
        self._before[:] = self._sums_by_tile

    def weigh(self, first: bool, answers: NDArray[np.int64]) -> None:
        """A row varies with a move as much as its neighbours differ. Also finds how each tile then answers to one."""
        usual, slopes = self._usual, self._slopes
        usual += self.sums << SLOPE_BITS
        usual >>= 0 if first else 1
        np.subtract(usual[:-2], usual[2:], out=slopes.reshape(usual.shape)[1:-1])
        np.maximum(np.minimum(slopes, HEAVIEST), -HEAVIEST, out=self._weights_by_tile)
        halves = np.einsum("ijk,ijk->ik", slopes, self._weights_by_tile, dtype=np.int64)
        answers[:] = halves[:, ::2] + halves[:, 1::2] >> SLOPE_BITS

    def _over_tiles(self, values: NDArray[np.int32], weights: NDArray[np.int32], out: NDArray[np.int64]) -> None:
        np.einsum("ijk,ijk->ik", values, weights, out=self._halves)
        out[:] = self._halves[:, ::2] + self._halves[:, 1::2]


class RowChanges:
    def __init__(self, grid: Grid) -> None:
        self._grid, self._scale = grid, grid.tile // ROWS
        self._small = np.empty((grid.rows * ROWS, grid.columns * ROWS), np.uint16)
        self._left, self._right = np.empty((2, 2 * len(self._small), self._small.shape[1]), np.uint16)
        self._half_columns = np.empty((2 * grid.rows, self._small.shape[1]), np.uint16)
        self._lanes = np.empty(self._small.size // HALF_ROW, np.uint64)
        self._compiled = kernel.kernel_for(grid)
        self._columns, self._rows = _Rows(grid.columns, grid.rows), _Rows(grid.rows, grid.columns)
        self._flat = round(2 * ROWS * (2 * FLAT_SLOPE * HALF_ROW * self._scale**2) ** 2) << SLOPE_BITS
        self._gain = 2 * self._scale << PIXEL_BITS - SPARE_BITS  # a weight spans two rows
        self._now = np.zeros((2, grid.count), np.int64)
        self._across, self._down = self._now[0].reshape(grid.shape).T, self._now[1].reshape(grid.shape)
        self._residual = np.zeros(grid.count, np.int64)
        self._state = state = np.zeros((7, grid.count), np.int64)  # in the kernel's order
        self.steps = state[:2]  # x and y, in pixels with PIXEL_BITS fractional bits
        self._before, self._divisor = state[2:4], state[4]
        self.light = state[5]  # each tile's summed grey values, plus one
        self.chance = state[6]  # see chance_step
        self.restart()

    def restart(self) -> None:
        """Treat the next frame as the first."""
        self._frames = 0
        for values in (self._state, self._rows.planes, self._columns.planes):
            values.fill(0)
        self._divisor[:] = self.light[:] = 1

    def textured(self, times: int) -> Mask:
        """The tiles with over so many times a flat one's slope."""
        textured: Mask = self._divisor > (times**2 + 1) * self._flat
        return textured

    def feed(self, grey: Grey) -> None:
        grey = self._grid.crop(grey)
        if self._compiled:
            planes = self._rows.planes, self._columns.planes
            self._compiled.row_steps(kernel.in_rows(grey), self._grid.tile, *planes, self._state, not self._frames)
        else:
            self._measure(grey)
        if self._frames % WEIGH_FRAMES == 0:
            self._weigh()
        self._frames += 1

    def _measure(self, grey: Grey) -> None:
        self._shrink(grey)
        self._sum_rows()
        self._sum_weighted()
        light_before = self.light.copy()
        halves = np.einsum("ijk->ik", self._rows.sums.reshape(self._grid.rows, ROWS, -1)).ravel()
        self.light[:] = halves[::2] + halves[1::2] + 1
        self._measure_steps(light_before)
        self._measure_chance()
        self._before[:] = self._now

    def _shrink(self, grey: Grey) -> None:
        """Sums of 2x2 pixels. A resize would round them to whole grey values, which drowns faint breathing."""
        if self._scale == 1:
            np.copyto(self._small, grey)
            return
        pairs = np.ascontiguousarray(grey).view(np.uint16)
        np.bitwise_and(pairs, 255, out=self._left)
        np.right_shift(pairs, 8, out=self._right)
        self._left += self._right
        cv2.add(self._left[::2], self._left[1::2], self._small)

    def _sum_rows(self) -> None:
        """NumPy is slow to sum short rows, so four pixels at a time are added as one 64-bit number."""
        small, fours = self._small, self._small.view(np.uint64).ravel()
        np.einsum("ijk->ik", small.reshape(-1, HALF_ROW, small.shape[1]), out=self._half_columns)
        np.copyto(self._columns.sums, cv2.transpose(self._half_columns))
        np.add(fours[::2], fours[1::2], out=self._lanes)
        self._lanes *= ADD_LANES
        self._lanes >>= np.uint64(48)
        np.copyto(self._rows.sums.ravel(), self._lanes, casting="unsafe")

    def _sum_weighted(self) -> None:
        self._columns.weighted(self._across)
        self._rows.weighted(self._down)

    def _measure_steps(self, light_before: NDArray[np.int64]) -> None:
        """The sums before are scaled to the present light, so that a change of it cancels."""
        steps = self.steps
        self._before *= self.light << SPARE_BITS
        self._before //= light_before
        np.left_shift(self._now, SPARE_BITS, out=steps)
        steps -= self._before
        steps *= self._gain
        steps += self._divisor >> 1
        steps //= self._divisor
        np.minimum(np.maximum(steps, -LARGEST_STEP, out=steps), LARGEST_STEP, out=steps)

    def _measure_chance(self) -> None:
        """The rows alone: the columns hold the same noise."""
        self._rows.residual(self._residual.reshape(self._grid.shape))
        if self._frames:
            self.chance[:] = chance_step(self._residual, self._divisor, (self._scale**2 << SLOPE_BITS) / ROWS)

    def _weigh(self) -> None:
        self._columns.weigh(not self._frames, self._across)
        self._rows.weigh(not self._frames, self._down)
        self._divisor[:] = self._now.sum(0) + self._flat
        self._sum_weighted()
        self._before[:] = self._now
