"""The small picture that is looked at for large motion and for detail."""

from itertools import pairwise

import cv2
import numpy as np
from numpy.typing import NDArray

from breathcam.dsp.tiles import Grid
from breathcam.frame import Grey

# Pixels along a tile's side. Averaging this far down leaves little sensor noise.
SIDE = 4
# One row in so many is compared with the frame before. The smallest block that a codec renews spans one.
FRESH_ROWS = 4


def _halve(larger: Grey, smaller: Grey) -> None:
    """OpenCV's area average is fast only for halving."""
    cv2.resize(larger, smaller.shape[::-1], smaller, interpolation=cv2.INTER_AREA)


class Thumbnail:
    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        sides = [side for side in (16, 8, SIDE) if side < grid.tile]
        self._halvings = [np.zeros((grid.rows * side, grid.columns * side), np.uint8) for side in sides]
        self._frame: Grey | None = None  # until the picture has been made from it
        self._rows = b""
        self.fresh = True

    def feed(self, grey: Grey) -> None:
        self._frame, rows = self._grid.crop(grey), grey[::FRESH_ROWS].tobytes()
        self.fresh, self._rows = rows != self._rows, rows

    @property
    def picture(self) -> Grey:
        """Made when first asked for, since most frames are not looked at."""
        if self._frame is not None:
            for larger, smaller in pairwise([self._frame, *self._halvings]):
                _halve(larger, smaller)
            self._frame = None
        return self._halvings[-1]

    def share_of_tiles(self, marked: cv2.typing.MatLike) -> NDArray[np.uint8]:
        """How much of each tile an 8-bit mask of the thumbnail's size covers, from 0 to 255."""
        shares = cv2.resize(marked, self._grid.shape[::-1], interpolation=cv2.INTER_AREA)
        return np.asarray(shares, np.uint8).ravel()
