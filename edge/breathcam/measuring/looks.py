"""A few looks a second at the thumbnail: what has moved far, and whether there is anything to see."""

from collections import deque

import cv2
import numpy as np
from numpy.typing import NDArray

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


class Looks:
    def __init__(self, thumbnail: Thumbnail) -> None:
        self._thumbnail = thumbnail
        self._details: deque[cv2.typing.MatLike] = deque(maxlen=LOOKS_BACK + 1)
        self._looked, self._count = -np.inf, 0
        self.brightness = self.detailed = 0

    def changed(self, t: float) -> NDArray[np.uint8] | None:
        """How much of each tile has moved far, out of 255, if it is time to look."""
        if t - self._looked < LOOK_SECONDS:
            return None
        if self._count % DETAIL_LOOKS == 0:
            self._find_detail()
        self._looked, self._count = t, self._count + 1
        logarithm = cv2.LUT(self._thumbnail.picture, LOG_GREY)
        self._details.append(cv2.subtract(logarithm, cv2.blur(logarithm, (3, 3)), dtype=cv2.CV_16S))
        now, before = self._details[-1], self._details[0]
        edges = cv2.dilate(cv2.convertScaleAbs(cv2.add(now, before), alpha=EDGE_SHARE / 2, beta=0), _NEIGHBOURS)
        change = cv2.subtract(cv2.convertScaleAbs(cv2.absdiff(now, before)), edges)
        return self._thumbnail.share_of_tiles(cv2.threshold(change, CHANGED - 1, 255, 0)[1])

    def _find_detail(self) -> None:
        picture = self._thumbnail.picture
        detail = cv2.threshold(cv2.absdiff(picture, cv2.blur(picture, (3, 3))), DETAIL_CONTRAST - 1, 255, 0)[1]
        self.brightness = round(cv2.mean(picture)[0])
        self.detailed = int(np.count_nonzero(self._thumbnail.share_of_tiles(detail)))
