"""A camera with "smart FPS" sends each picture several times. To the monitor, breathing then moves in jerks."""

from collections import deque
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import cv2

from breathcam.frame import Frame, Grey

ROWS = 4  # one row in so many is compared
# An encoder goes on refining a repeated picture. That changes it by less than this share of a new one's change,
# and by less than this many grey values a pixel.
REFINING_SHARE, REFINING_GREYS = 0.3, 0.25
TRIFLE_SHARE = 0.05  # of a new picture's change: so little is a refinement, even after none at all
# New pictures come at a beat if most of the last intervals are this near to the middle one.
INTERVALS, MOST, NEAR_SECONDS = 12, 0.8, 0.12
KEY_SHARE = 0.55  # if more of them are key frames, the beat is the codec's
SHORTEST_BEAT_SECONDS = 0.25  # faster ones do no harm
SPARSE_BEAT_SECONDS = 0.35  # with slower ones, fast breathing cannot be told from slow
LONGEST_GAP_SECONDS = 1.2  # after this, repeats pass again: it is for the monitor to call a picture frozen


class _New(NamedTuple):
    t: float
    change: float
    key: bool


class Repeats:
    """A still room through a codec repeats too, but changes at no beat, or only at key frames. That is left alone."""

    def __init__(self) -> None:
        self.sparse = False  # a new picture has just come, at too slow a beat
        self._rows: Grey | None = None
        self._changes = deque([0.0, 0.0], maxlen=2)
        self._beat = 0.0
        self._news: deque[_New] = deque(maxlen=INTERVALS + 1)

    def drops(self, frame: Frame, *, key: bool) -> bool:
        """`key`: a key frame has come since the frame before."""
        change = self._change(frame.grey)
        new = self._is_new(change, frame.t)
        self._changes.append(change)
        if new:
            self._news.append(_New(frame.t, change, key))
            self._beat = self._find_beat()
        self.sparse = new and self._beat > SPARSE_BEAT_SECONDS
        if new or self._beat < SHORTEST_BEAT_SECONDS:
            return False
        return frame.t - self._news[-1].t < min(self._beat + NEAR_SECONDS, LONGEST_GAP_SECONDS)

    def _is_new(self, change: float, t: float) -> bool:
        """It changes about as much as the last new one. After a key frame that says little, so a sudden rise counts."""
        if not self._news or change > min(REFINING_SHARE * self._news[-1].change, REFINING_GREYS):
            return True
        usual = min((new.change for new in self._news if t - new.t < 2 * LONGEST_GAP_SECONDS), default=0)
        return REFINING_SHARE * change > max(self._changes) and change > TRIFLE_SHARE * usual

    def _change(self, grey: Grey) -> float:
        before, self._rows = self._rows, grey[::ROWS].copy()
        if before is None or before.shape != self._rows.shape:
            return 255
        return cv2.norm(before, self._rows, cv2.NORM_L1) / before.size

    def _find_beat(self) -> float:
        """Seconds between new pictures, or 0."""
        intervals = [later.t - earlier.t for earlier, later in pairwise(self._news)]
        if len(intervals) < INTERVALS or sum(new.key for new in self._news) > KEY_SHARE * len(self._news):
            return 0
        middle = median(intervals)
        return middle if sum(abs(interval - middle) < NEAR_SECONDS for interval in intervals) >= MOST * INTERVALS else 0
