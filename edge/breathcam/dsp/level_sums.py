"""The passes over the pixels of one Laplacian level, which leave a few sums for each tile."""

import math
from types import ModuleType
from typing import TypeVar

import cv2
import numpy as np
from numpy.typing import NDArray

from breathcam.dsp import kernel
from breathcam.dsp.arrays import Ints
from breathcam.dsp.tiles import Grid
from breathcam.frame import Grey

# Rounding a level to whole grey values drowns faint breathing. One more bit would overflow a column's int32 sum.
LEVEL_BITS = 5
CACHE_LINE_BYTES = 64
# The rows of `sums`. With p the level and q its running mean: p[x+1]·q[x] - p[x]·q[x+1], the same downwards; with the
# texture also p·q to the right and below, p·q and p·p; the squared change of every other row; and the brightness.
PHASE_X, PHASE_Y, RIGHT, BELOW, SHARED, OWN, RESIDUAL, LIGHT = range(SUMS := 8)

Integer = TypeVar("Integer", np.int16, np.int32)


def _aligned_zeros(shape: tuple[int, ...], kind: type[Integer]) -> NDArray[Integer]:
    """NumPy's own arrays start anywhere in a cache line, so that many vector loads straddle two."""
    size = math.prod(shape) * np.dtype(kind).itemsize
    memory = np.zeros(size + CACHE_LINE_BYTES, np.uint8)
    return memory[-memory.ctypes.data % CACHE_LINE_BYTES :][:size].view(kind).reshape(shape)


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


class LevelSums:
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
        self.sums: Ints = np.zeros((SUMS, grid.count), np.int64)
        self._tile_starts = np.arange(self.sums.size) * side
        self._quarter = self._laplacian.quarter.view(np.uint16).reshape(grid.rows, side // 2, -1)
        self._bands = np.empty((grid.rows, self._width // 2), np.uint16)
        self._ones = np.ones(side // 2, np.int64)
        self._mean, self._pixel_memory, self._before = _aligned_zeros((3, *p.shape), np.int16)
        # Halves are rounded up and down in turn. Always up would lift the mean, and a still tile would creep.
        self._roundings = _aligned_zeros((2, *p.shape), np.int16)

    def _views(self, level: NDArray[np.int32]) -> list[NDArray[np.int32]]:
        size, shape = level.size - self._width, (self._grid.rows, -1, self._width)
        return [level[offset : offset + size].reshape(shape) for offset in (0, 1, self._width)]

    def set_memory(self, memory: Ints) -> None:
        """Each tile's mean spans 2**memory frames."""
        columns = memory.astype(np.int16).repeat(self._grid.tile // 2).reshape(self._grid.rows, 1, -1)
        self._pixel_memory[:] = columns
        self._roundings[0], self._roundings[1] = (1 << columns) >> 1, ((1 << columns) - 1) >> 1

    def feed(self, grey: Grey, frame: int, with_texture: bool) -> None:
        """Frames are numbered from 1. The first gives only the light."""
        level = self._laplacian(grey).reshape(self._p.shape)
        np.add.reduce(self._quarter, 1, np.uint16, out=self._bands)
        np.matmul(self._bands.reshape(self._grid.count, -1), self._ones, out=self.sums[LIGHT])
        if frame == 1:
            np.copyto(self._mean, level)
            np.copyto(self._before, level)
            return
        self._spare_rows.fill(0)
        np.copyto(self._p, level)
        np.copyto(self._q, self._mean)
        self._sum_products(with_texture)
        self._sum_residual(level)
        level -= self._mean
        level += self._roundings[frame % 2]
        level >>= self._pixel_memory
        self._mean += level

    def _sum_products(self, with_texture: bool) -> None:
        for (a, b), out in self._products[: RESIDUAL if with_texture else SHARED]:
            np.einsum("ijk,ijk->ik", a, b, out=out)
        columns, wanted = self._columns, RESIDUAL if with_texture else RIGHT
        columns[0:4:2, :, -1] = 0  # the last column's neighbour wrapped round to the next row
        np.subtract(columns[:2], columns[2:4], out=columns[:2])
        sums = self.sums[:wanted].ravel()
        np.add.reduceat(columns[:wanted].ravel(), self._tile_starts[: sums.size], dtype=np.int64, out=sums)

    def _sum_residual(self, level: NDArray[np.int16]) -> None:
        """Every other row is enough: neighbouring rows of a level hold much the same noise."""
        change, rows = self._q[:, : level.shape[1] // 2], level[:, ::2]
        np.subtract(rows, self._before[:, ::2], out=change)
        self._before[:, ::2] = rows
        columns = np.einsum("ijk,ijk->ik", change, change, out=self._columns[0])
        np.add.reduceat(columns.ravel(), self._tile_starts[: self._grid.count], dtype=np.int64, out=self.sums[RESIDUAL])


class CompiledLevelSums:
    def __init__(self, grid: Grid, compiled: ModuleType) -> None:
        self._tile, self._compiled = grid.tile, compiled
        height, width = (tiles * grid.tile // 2 for tiles in grid.shape)
        self._planes = _aligned_zeros((3, height + 1, width + kernel.PAD), np.int16)
        self._quarter = _aligned_zeros((height // 2, width // 2), np.int16)
        self._memory = np.zeros(grid.count, np.int64)
        self.sums: Ints = np.zeros((SUMS, grid.count), np.int64)

    def set_memory(self, memory: Ints) -> None:
        self._memory[:] = memory

    def feed(self, grey: Grey, frame: int, with_texture: bool) -> None:
        self._compiled.level_sums(
            kernel.in_rows(grey), self._tile, self._planes, self._quarter, self._memory, frame, with_texture, self.sums
        )


def level_sums(grid: Grid) -> LevelSums | CompiledLevelSums:
    compiled = kernel.kernel_for(grid)
    return CompiledLevelSums(grid, compiled) if compiled else LevelSums(grid)
