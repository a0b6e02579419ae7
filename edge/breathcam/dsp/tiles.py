"""The grid of square tiles that a frame is measured in."""

from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np
from numpy.typing import NDArray

from breathcam.frame import Grey, Region

Mask = NDArray[np.bool_]

# Pixels. Real breathing can show in one tile of this size alone, and a larger one drowns it.
TILE = 32
# Pixels. A picture with a shorter side gets tiles of half the size, or the sleeper would fill too few.
SMALL_PICTURE = 300


@dataclass(frozen=True, slots=True)
class Grid:
    """Tiles are numbered row by row. Pixels beyond the last whole tile are left out."""

    rows: int
    columns: int
    tile: int

    @staticmethod
    @cache
    def of(shape: tuple[int, ...]) -> "Grid":
        tile = TILE if min(shape) >= SMALL_PICTURE else TILE // 2
        return Grid(shape[0] // tile, shape[1] // tile, tile)

    @property
    def count(self) -> int:
        return self.rows * self.columns

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    def crop(self, grey: Grey) -> Grey:
        return grey[: self.rows * self.tile, : self.columns * self.tile]

    def none(self) -> Mask:
        return np.zeros(self.count, np.bool_)

    def inside(self, region: Region) -> Mask:
        """The tiles that lie mostly inside the region: at least the one under its centre."""
        y = (np.arange(self.rows)[:, None] + 0.5) / self.rows - region.y
        x = (np.arange(self.columns) + 0.5) / self.columns - region.x
        mask: Mask = (y >= 0) & (y <= region.height) & (x >= 0) & (x <= region.width)
        row, column = (region.y + region.height / 2) * self.rows, (region.x + region.width / 2) * self.columns
        mask[min(int(row), self.rows - 1), min(int(column), self.columns - 1)] = True
        return mask.ravel()

    def touching(self, region: Region) -> Mask:
        """The tiles that any of the region lies in."""
        rounding = 1e-6
        y, x = np.arange(self.rows)[:, None], np.arange(self.columns)
        rows = (y + 1 > region.y * self.rows + rounding) & (y < (region.y + region.height) * self.rows - rounding)
        columns = (x + 1 > region.x * self.columns + rounding) & (
            x < (region.x + region.width) * self.columns - rounding
        )
        mask: Mask = rows & columns
        return mask.ravel()

    def watched(self, roi: Region | None, ignore: tuple[Region, ...]) -> Mask:
        """The tiles inside `roi`, or all of them, less those that touch an ignored region."""
        watched = self.inside(roi) if roi else ~self.none()
        for region in ignore:
            watched &= ~self.touching(region)
        return watched

    def around(self, mask: Mask, reach: int) -> Mask:
        """The mask, grown by `reach` tiles on every side."""
        grown = cv2.dilate(mask.view(np.uint8).reshape(self.shape), np.ones((2 * reach + 1,) * 2, np.uint8))
        return grown.ravel().view(np.bool_)

    def filled(self, tiles: Mask) -> Mask:
        """Their convex hull."""
        hull = np.zeros(self.shape, np.uint8)
        if tiles.any():
            cv2.fillConvexPoly(hull, cv2.convexHull(cv2.findNonZero(tiles.reshape(self.shape).view(np.uint8))), 1)
        return hull.ravel().view(np.bool_)

    def joined_to(self, seed: Mask, mask: Mask) -> Mask:
        """The connected parts of `mask` that hold a tile of `seed`."""
        count, parts = self._parts(mask)
        wanted = np.zeros(count, np.bool_)
        wanted[parts[seed & mask]] = True
        return wanted[parts]

    def bounds(self, mask: Mask) -> Region:
        """The smallest region that holds a mask's tiles."""
        left, top, width, height = cv2.boundingRect(mask.view(np.uint8).reshape(self.shape))
        return Region(left / self.columns, top / self.rows, width / self.columns, height / self.rows)

    def _parts(self, mask: Mask) -> tuple[int, NDArray[np.intp]]:
        count, labels = cv2.connectedComponents(mask.view(np.uint8).reshape(self.shape))
        return count, np.asarray(labels, np.intp).ravel()
