"""Sub-pixel motion of each tile, from the phase of one Laplacian level. Integers throughout."""

import math
from typing import TypeVar

import cv2
import numpy as np
from numpy.typing import NDArray

from breathcam.dsp.arrays import Ints
from breathcam.dsp.tiles import Grid
from breathcam.frame import Grey

# Rounding a level to whole grey values drowns faint breathing. One more bit would overflow a column's int32 sum.
LEVEL_BITS = 5
# Fractional bits of a displacement in pixels.
PIXEL_BITS = 16
# Grey values, rms. A tile with less texture than this, or than its noise, reports less motion than there is,
# instead of amplified noise.
FLAT_TEXTURE = 0.25
# The texture is measured in one frame of so many, and averaged over 2**2 of those: its own noise must stay out of
# the motion.
TEXTURE_FRAMES = 4
TEXTURE_SHIFT = 2
# Four pixels a frame. Phase wraps beyond about this, so a larger answer can only be noise.
LARGEST_STEP = 4 << PIXEL_BITS
# Below each of these ratios of texture to sensor noise, a tile's running mean spans twice as many frames. A long
# mean blurs what moves far, so it is kept for the tiles that need it.
MEMORY_BELOW = 150, 40, 10
CHOOSE_MEMORY_FRAMES = 4 * TEXTURE_FRAMES
CACHE_LINE_BYTES = 64
# Makes `chance` the steps' true spread under white noise, on even cloth.
CHANCE_SCALE = 4
# Fractional bits of a ratio of residual to texture. The largest residual has 35 bits.
RATIO_BITS = 26

Integer = TypeVar("Integer", np.int16, np.int32)


def _aligned_zeros(shape: tuple[int, ...], kind: type[Integer]) -> NDArray[Integer]:
    """NumPy's own arrays start anywhere in a cache line, so that many vector loads straddle two."""
    size = math.prod(shape) * np.dtype(kind).itemsize
    memory = np.zeros(size + CACHE_LINE_BYTES, np.uint8)
    return memory[-memory.ctypes.data % CACHE_LINE_BYTES :][:size].view(kind).reshape(shape)


def chance_step(residual: Ints, texture: Ints, scale: float) -> Ints:
    """The spread of the steps that noise with this residual would fake in a tile with this texture.

    A square root is rounded alike on every processor, so the integers are too.
    """
    spread = np.sqrt((residual << RATIO_BITS) // texture * (scale * 4.0**PIXEL_BITS / 2**RATIO_BITS))
    chance: Ints = np.minimum(spread, LARGEST_STEP).astype(np.int64)
    return chance


class LaplacianLevel:
    """The half-size level of the Laplacian pyramid, with LEVEL_BITS fractional bits. Overwrites `scratch`."""

    def __init__(self, height: int, width: int, scratch: NDArray[np.int32]) -> None:
        self._full = scratch.view(np.int16).ravel()[: height * width].reshape(height, width)
        self._half = _aligned_zeros((height // 2, width // 2), np.int16)
        self._blurred = self._full[: height // 4].reshape(self._half.shape)
        self.quarter = _aligned_zeros((height // 4, width // 4), np.int16)

    def __call__(self, grey: Grey) -> NDArray[np.int16]:
        np.multiply(grey, 1 << LEVEL_BITS, out=self._full, dtype=np.int16)
        cv2.pyrDown(self._full, self._half)
        cv2.pyrDown(self._half, self.quarter)
        cv2.pyrUp(self.quarter, self._blurred)
        self._half -= self._blurred
        return self._half


class TileMotion:
    """How far each tile moved since the frame before.

    With p the level and q an earlier one, a small shift along x gives a phase difference that sums to
    p[x+1]·q[x] - p[x]·q[x+1] over the tile. A change of brightness scales both products alike, and cancels.

    Where a tile has little texture, the product of the two frames' noise would add up to a random walk. There q is
    a running mean of the last frames, and the part of the lag behind it that is not new is taken off.
    """

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        side = grid.tile // 2
        self._width, height = grid.columns * side, grid.rows * side
        # A spare row of zeros lets the neighbours to the right and below be plain offset views.
        both = _aligned_zeros((2, (height + 1) * self._width), np.int32)
        self._spare_rows = both[:, -self._width :]
        (p, p_right, p_below), (q, q_right, q_below) = map(self._views, both)
        # The two are never in use together, and one buffer stays in the cache better than two.
        self._laplacian = LaplacianLevel(2 * height, 2 * self._width, scratch=both)
        self._p, self._q = p, q
        pairs = (p_right, q), (p_below, q), (p, q_right), (p, q_below), (p, q), (p, p)
        self._columns = _aligned_zeros((len(pairs), grid.rows, self._width), np.int32)
        self._products = list(zip(pairs, self._columns, strict=True))
        self._sums = np.empty((len(pairs), grid.count), np.int64)
        self._tile_starts = np.arange(self._sums.size) * side
        self._quarter = self._laplacian.quarter.view(np.uint16).reshape(grid.rows, side // 2, -1)
        self._bands = np.empty((grid.rows, self._width // 2), np.uint16)
        self._ones = np.ones(side // 2, np.int64)
        self._flat = round((FLAT_TEXTURE * side * 2**LEVEL_BITS) ** 2)
        self._latest, self._averages, self._lag = np.zeros((3, 2, grid.count), np.int64)
        self._divisor, self._half_divisor = np.zeros((2, grid.count), np.int64)
        self._memory = np.zeros(grid.count, np.int64)  # each tile's mean spans 2**this frames
        self._mean, self._pixel_memory, self._before = _aligned_zeros((3, *p.shape), np.int16)
        # Halves are rounded up and down in turn. Always up would lift the mean, and a still tile would creep.
        self._roundings = _aligned_zeros((2, *p.shape), np.int16)
        self._frames = 0
        self.texture, self._noise = self._averages
        self.steps = np.zeros((2, grid.count), np.int64)  # x and y, with PIXEL_BITS fractional bits
        self.chance = np.zeros(grid.count, np.int64)  # see chance_step
        self.light = np.zeros(grid.count, np.int64)  # proportional to each tile's mean brightness

    def _views(self, level: NDArray[np.int32]) -> list[NDArray[np.int32]]:
        size, shape = level.size - self._width, (self._grid.rows, -1, self._width)
        return [level[offset : offset + size].reshape(shape) for offset in (0, 1, self._width)]

    def restart(self) -> None:
        """Treat the next frame as the first."""
        self._frames = 0

    def feed(self, grey: Grey) -> None:
        level = self._laplacian(self._grid.crop(grey)).reshape(self._p.shape)
        self._measure_light()
        self._frames += 1
        if self._frames == 1:
            np.copyto(self._mean, level)
            np.copyto(self._before, level)
            self._lag.fill(0)
            return
        self._spare_rows.fill(0)
        np.copyto(self._p, level)
        np.copyto(self._q, self._mean)
        with_texture = self._frames % TEXTURE_FRAMES == 2
        self._sum_products(with_texture)
        if with_texture:
            self._measure_texture()
        self._measure_steps()
        self._measure_chance(level)
        if self._frames % CHOOSE_MEMORY_FRAMES == 3:
            self._choose_memory()
        self._remember(level)

    def _measure_light(self) -> None:
        np.add.reduce(self._quarter, 1, np.uint16, out=self._bands)
        np.matmul(self._bands.reshape(self._grid.count, -1), self._ones, out=self.light)

    def _sum_products(self, with_texture: bool) -> None:
        """The first two sums become the phase differences along x and y. Only the texture needs the rest."""
        for (a, b), out in self._products[: 6 if with_texture else 4]:
            np.einsum("ijk,ijk->ik", a, b, out=out)
        columns, wanted = self._columns, 6 if with_texture else 2
        columns[0:4:2, :, -1] = 0  # the last column's neighbour wrapped round to the next row
        np.subtract(columns[:2], columns[2:4], out=columns[:2])
        sums = self._sums[:wanted].ravel()
        np.add.reduceat(columns[:wanted].ravel(), self._tile_starts[: sums.size], dtype=np.int64, out=sums)

    def _measure_texture(self) -> None:
        sums = self._sums
        # The summed product of both frames' gradients. Edge terms can make it too small, hence the bound.
        gradients, unshared = self._latest
        shifted = sums[0] + sums[1] + 2 * (sums[2] + sums[3])
        np.maximum(4 * sums[4] - shifted, np.maximum(sums[4], 0) >> 2, out=gradients)
        np.abs(sums[5] - sums[4], out=unshared)
        self._averages += (self._latest - self._averages) >> (TEXTURE_SHIFT if self._frames > 2 else 0)
        # Just after a change of light or a move, the average lags behind the present texture.
        np.add(np.maximum(self.texture, gradients >> 1), self._noise + self._flat, out=self._divisor)
        np.right_shift(self._divisor, 1, out=self._half_divisor)

    def _measure_steps(self) -> None:
        sums, steps = self._sums, self.steps
        np.subtract(sums[:2], self._lag, out=steps)
        np.copyto(self._lag, sums[:2])
        steps <<= PIXEL_BITS
        steps += self._half_divisor
        steps //= self._divisor
        np.minimum(np.maximum(steps, -LARGEST_STEP, out=steps), LARGEST_STEP, out=steps)

    def _measure_chance(self, level: NDArray[np.int16]) -> None:
        """Every other row is enough: neighbouring rows of a level hold much the same noise."""
        change, rows = self._q[:, : level.shape[1] // 2], level[:, ::2]
        np.subtract(rows, self._before[:, ::2], out=change)
        self._before[:, ::2] = rows
        columns = np.einsum("ijk,ijk->ik", change, change, out=self._columns[0])
        residual = np.add.reduceat(columns.ravel(), self._tile_starts[: self._grid.count], dtype=np.int64)
        self.chance = chance_step(residual, self._divisor, CHANCE_SCALE / level.shape[1] ** 2)

    def _choose_memory(self) -> None:
        noise = np.sort(self._noise)[self._grid.count // 2]
        self._memory = np.sum(self.texture < noise * np.array(MEMORY_BELOW)[:, None], 0)
        columns = self._memory.astype(np.int16).repeat(self._grid.tile // 2).reshape(self._grid.rows, 1, -1)
        self._pixel_memory[:] = columns
        self._roundings[0], self._roundings[1] = (1 << columns) >> 1, ((1 << columns) - 1) >> 1

    def _remember(self, level: NDArray[np.int16]) -> None:
        level -= self._mean
        level += self._roundings[self._frames % 2]
        level >>= self._pixel_memory
        self._mean += level
        self._lag -= self._lag >> self._memory
