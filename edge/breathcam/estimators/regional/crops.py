"""Cuts a region out of frames that come at any spacing, and gives it at an even one."""

import math
from collections.abc import Iterator

import cv2
import numpy as np

from breathcam.dsp.arrays import Floats
from breathcam.dsp.tiles import Grid, Mask
from breathcam.estimators.regional.sensor import HZ
from breathcam.frame import Frame
from breathcam.measuring.measurement import LONGEST_GAP

# Pixels of a tile's side in a crop: half size at 480p, where breathing shows best.
TILE_SIDE = 16
# A larger region is scaled down further, which bounds every method's time and memory.
MOST_PIXELS = 96 * 96
# Pixels: sides are a multiple of this, so that a pyramid can halve them three times.
SIDE_STEP = 8
# The mean grey value that every crop is scaled to, so that a change of light is not taken for movement.
BRIGHTNESS = 100


class Crops:
    """`tiles` are the ones that may be looked at. The rest of their bounding box is blanked."""

    def __init__(self, grid: Grid, tiles: Mask) -> None:
        mask = tiles.view(np.uint8).reshape(grid.shape)
        left, top, width, height = cv2.boundingRect(mask)
        self._box = np.s_[top * grid.tile : (top + height) * grid.tile, left * grid.tile : (left + width) * grid.tile]
        side = min(TILE_SIDE, math.sqrt(MOST_PIXELS / (width * height)))
        self._size = [max(2, round(count * side / SIDE_STEP)) * SIDE_STEP for count in (width, height)]
        self._visible = np.kron(mask[top : top + height, left : left + width], np.ones((grid.tile,) * 2, np.uint8))
        self._before: tuple[float, Floats] | None = None
        self._tick = 0.0

    def feed(self, frame: Frame) -> Iterator[tuple[float, Floats]]:
        """The time and the crop of each tick up to this frame. Nothing is made up across a long gap."""
        picture = (frame.grey[self._box] * self._visible).astype(np.float32)
        crop = np.asarray(cv2.resize(picture, self._size, interpolation=cv2.INTER_AREA), np.float32)
        crop *= BRIGHTNESS / max(float(crop.mean()), 1)
        before, self._before = self._before, (frame.t, crop)
        if before is None or frame.t - before[0] > LONGEST_GAP:
            self._tick = frame.t
            return
        then, earlier = before
        while self._tick + 1 / HZ <= frame.t + 0.02 / HZ:  # time stamps jitter
            self._tick += 1 / HZ
            yield self._tick, earlier + (crop - earlier) * min(1, (self._tick - then) / (frame.t - then))
