"""Notices a loop whose frames come again exactly, as when a restreamer replays the bytes that it kept."""

import zlib
from collections import OrderedDict

from breathcam.measuring.measurement import Measurement

# Seconds for which frames are remembered: if every third is analysed, the same ones may come every third round only.
REMEMBERED = 200
# Seconds of copies that make a loop, and of new frames that end it. One frame stands for no more than the last.
BEGINS_AFTER, ENDS_AFTER, LONGEST_FRAME = 5, 2, 0.25
# A blinking lamp in a room that a codec holds still has fewer pictures than this.
FEWEST_PICTURES = 8


class ExactLoopCheck:
    """A sensor's noise makes every live frame new. Frames that equal the one before say nothing either way."""

    def __init__(self) -> None:
        self._seen: OrderedDict[tuple[int, int], float] = OrderedDict()  # each change of picture, and when it last came
        self._picture, self._t = 0, 0.0
        self._surplus = 0.0  # seconds of copies, less those of new frames
        self._copied: set[int] = set()
        self.looping = False

    def feed(self, measurement: Measurement) -> None:
        t, picture, seen = measurement.t, zlib.crc32(measurement.light.tobytes()), self._seen
        if picture == self._picture:
            return
        change, seconds = (self._picture, picture), min(t - self._t, LONGEST_FRAME)
        self._picture, self._t = picture, t
        while seen and next(iter(seen.values())) < t - REMEMBERED:
            seen.popitem(last=False)
        copy, seen[change] = seen.pop(change, None) is not None, t
        if copy:
            self._surplus = min(self._surplus + seconds, BEGINS_AFTER)
            if len(self._copied) < FEWEST_PICTURES:
                self._copied.add(picture)
            self.looping |= self._surplus == BEGINS_AFTER and len(self._copied) == FEWEST_PICTURES
        else:
            self._surplus = max(self._surplus - seconds * BEGINS_AFTER / ENDS_AFTER, 0)
            if not self._surplus:
                self.looping = False
                self._copied.clear()
