"""A few looks a second at the thumbnail: what has moved far, and whether there is anything to see."""

import cv2
import numpy as np
from numpy.typing import NDArray

from breathcam.dsp import kernel
from breathcam.dsp.tiles import Grid
from breathcam.frame import Grey
from breathcam.measuring.thumbnail import Thumbnail

# Seconds between looks, and how many looks back the picture is compared with: a slow roll needs time to show.
LOOK_SECONDS = 0.19
LOOKS_BACK = 2
# On this scale a change of light adds a constant, which the high-pass removes. The offset calms dark pixels.
LOG_GREY = np.round(80 * np.log1p(np.arange(256) / 12)).astype(np.uint8)
# Steps of LOG_GREY, about 8% of brightness: an edge that moved by a few pixels, which breathing does not do.
CHANGED = 4
# A strong edge changes more for the same shift, so this share of its contrast is added to that.
EDGE_SHARE = 0.5
_NEIGHBOURS = np.ones((3, 3), np.uint8)
# Grey values by which a thumbnail pixel must stand out to be detail. Sensor noise stays below it.
DETAIL_CONTRAST = 3
# Brightness and detail are renewed at one look in so many.
DETAIL_LOOKS = 2


class FrameDifference:
    def __init__(self, grid: Grid) -> None:
        self._grid, self._thumbnail, self._compiled = grid, Thumbnail(grid), kernel.kernel_for(grid)
        self._details = list(np.zeros((LOOKS_BACK + 1, *self._thumbnail.picture.shape), np.int16))
        self._looked, self._count = -np.inf, 0
        self.brightness = self.detailed = 0

    def changed(self, grey: Grey, t: float) -> NDArray[np.uint8] | None:
        """How much of each tile has moved far, out of 255, if it is time to look."""
        if t - self._looked < LOOK_SECONDS:
            return None
        count, grey, picture = self._count, self._grid.crop(grey), self._thumbnail.picture
        now, before = (self._details[look % (LOOKS_BACK + 1)] for look in (count, max(count - LOOKS_BACK, 0)))
        self._looked, self._count, with_detail = t, count + 1, count % DETAIL_LOOKS == 0
        if self._compiled:
            changed = np.empty(self._grid.count, np.uint8)
            total, detailed = self._compiled.look(
                kernel.in_rows(grey), self._grid.tile, LOG_GREY, picture, now, before, changed, with_detail
            )
        else:
            self._thumbnail.make(grey)
            total, detailed = self._find_detail() if with_detail else (0, 0)
            changed = self._compare(now, before)
        if with_detail:
            self.brightness, self.detailed = round(total / picture.size), detailed
        return changed

    def _compare(self, now: NDArray[np.int16], before: NDArray[np.int16]) -> NDArray[np.uint8]:
        logarithm = cv2.LUT(self._thumbnail.picture, LOG_GREY)
        cv2.subtract(logarithm, cv2.blur(logarithm, (3, 3)), now, dtype=cv2.CV_16S)
        edges = cv2.dilate(cv2.convertScaleAbs(cv2.add(now, before), alpha=EDGE_SHARE / 2, beta=0), _NEIGHBOURS)
        change = cv2.subtract(cv2.convertScaleAbs(cv2.absdiff(now, before)), edges)
        return self._thumbnail.share_of_tiles(cv2.threshold(change, CHANGED - 1, 255, 0)[1])

    def _find_detail(self) -> tuple[float, int]:
        """The sum of the thumbnail's pixels, and how many tiles show any detail."""
        picture = self._thumbnail.picture
        detail = cv2.threshold(cv2.absdiff(picture, cv2.blur(picture, (3, 3))), DETAIL_CONTRAST - 1, 255, 0)[1]
        return cv2.sumElems(picture)[0], int(np.count_nonzero(self._thumbnail.share_of_tiles(detail)))
