"""The grid of square tiles that a frame is measured in."""

from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

import cv2
import numpy as np
from numpy.typing import NDArray

from breathcam.dsp.arrays import Indices
from breathcam.frame import Grey, Region

Mask = NDArray[np.bool_]
_Number = TypeVar("_Number", bound=np.number[Any])

# Pixels. Real breathing can show in one tile of this size alone, and a larger one drowns it.
TILE = 32
# Pixels. A picture with a shorter side gets tiles of half the size, or the sleeper would fill too few.
SMALL_PICTURE = 300


@cache
def _tile_of_quarter(rows: int, columns: int) -> Indices:
    return np.arange(rows * columns).reshape(rows, columns).repeat(2, 0).repeat(2, 1).ravel()


@dataclass(frozen=True, slots=True)
class Grid:
    """Tiles are numbered row by row. Pixels beyond the last whole tile are left out."""

    rows: int
    columns: int
    tile: int

    @staticmethod
    def of(shape: tuple[int, ...]) -> "Grid":
        tile = TILE if min(shape) >= SMALL_PICTURE else TILE // 2
        return Grid(shape[0] // tile, shape[1] // tile, tile)

    @property
    def count(self) -> int:
        return self.rows * self.columns

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def quartered(self) -> "Grid":
        return Grid(2 * self.rows, 2 * self.columns, self.tile // 2)

    @property
    def tile_of_quarter(self) -> Indices:
        return _tile_of_quarter(self.rows, self.columns)

    def sum_quarters(self, values: NDArray[_Number]) -> NDArray[_Number]:
        """`values` is any rows by the tiles of the quartered grid."""
        halves = values.reshape(len(values) * self.rows, 2, -1)
        pairs = (halves[:, 0] + halves[:, 1]).ravel()
        return np.asarray(pairs[::2] + pairs[1::2], values.dtype).reshape(len(values), -1)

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

    def within(self, mask: Mask, rim: int) -> Mask:
        """The mask, less `rim` tiles along its edge and along the picture's."""
        square = np.ones((2 * rim + 1,) * 2, np.uint8)
        shrunk = cv2.erode(mask.view(np.uint8).reshape(self.shape), square, borderValue=(0,))
        return shrunk.ravel().view(np.bool_)

    def middle_of(self, mask: Mask) -> int:
        """The tile at the centre of a mask that is not empty."""
        row, column = (round(places.mean()) for places in np.nonzero(mask.reshape(self.shape)))
        return int(row * self.columns + column)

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

    def mostly_on(self, ground: Mask, mask: Mask) -> Mask:
        """The groups of `mask`'s tiles that lie over half on `ground`. A group may have gaps of two tiles."""
        count, parts = self._parts(self.around(mask, 1))
        on, off = (np.bincount(parts[mask & side], minlength=count) for side in (ground, ~ground))
        groups: Mask = (on > off)[parts] & mask
        return groups

    def in_groups_of(self, least: int, mask: Mask) -> Mask:
        """The groups, as above, that have so many of `mask`'s tiles."""
        count, parts = self._parts(self.around(mask, 1))
        groups: Mask = (np.bincount(parts[mask], minlength=count) >= least)[parts] & mask
        return groups

    def bounds(self, mask: Mask) -> Region:
        """The smallest region that holds a mask's tiles."""
        left, top, width, height = cv2.boundingRect(mask.view(np.uint8).reshape(self.shape))
        return Region(left / self.columns, top / self.rows, width / self.columns, height / self.rows)

    def _parts(self, mask: Mask) -> tuple[int, NDArray[np.intp]]:
        count, labels = cv2.connectedComponents(mask.view(np.uint8).reshape(self.shape))
        return count, np.asarray(labels, np.intp).ravel()
