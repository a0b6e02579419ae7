"""Where the picture itself keeps changing.

To be safe, the monitor also counts codec noise as other motion. Someone who is told to take a thing away must be able
to see it move.
"""

import math
from dataclasses import replace

import cv2
import numpy as np

from breathcam.dsp.arrays import Floats
from breathcam.dsp.tiles import Grid
from breathcam.frame import Frame
from breathcam.monitor import Insight

# Seconds between looks: a slow swing needs time to show.
LOOK_SECONDS = 0.39
# Cells along a tile's side. Each is the mean of several pixels, which calms the noise.
CELLS = 8
# Grey values by which a cell must change, and in a noisy picture, times the median cell's change.
LEAST_CHANGE, TIMES_USUAL = 4, 6
# Share of a tile's cells that must change. An edge that crosses it changes more.
CELL_SHARE = 0.06
# A tile must change in this share of about so many looks, which a kick or a key frame does not.
LOOK_SHARE, LOOKS = 0.4, 20


class VisibleMotion:
    def __init__(self) -> None:
        self._looked = -math.inf
        self._grid: Grid | None = None
        self._cells: Floats = np.empty(0, np.float32)
        self._change_rate: Floats = np.empty(0, np.float32)

    def feed(self, frame: Frame) -> None:
        grid = Grid.of(frame.grey.shape)
        if frame.t - self._looked < LOOK_SECONDS or not grid.count:
            return
        small = cv2.resize(
            grid.crop(frame.grey), (grid.columns * CELLS, grid.rows * CELLS), interpolation=cv2.INTER_AREA
        )
        before, self._cells, self._looked = self._cells, small.astype(np.float32), frame.t
        if grid != self._grid:
            self._grid, self._change_rate = grid, np.zeros(grid.count, np.float32)
            return
        change = np.abs(self._cells - before * (self._cells.mean() / max(before.mean(), 1)))  # a lamp is no movement
        changed = change > max(LEAST_CHANGE, TIMES_USUAL * np.median(change[::4, ::4]))
        moved = changed.reshape(grid.rows, CELLS, grid.columns, CELLS).mean(axis=(1, 3)) >= CELL_SHARE
        self._change_rate += (moved.ravel() - self._change_rate) / LOOKS

    def filter(self, insight: Insight) -> Insight:
        """With only the other motion that can be seen, and that is not joined to the breathing place."""
        grid, suspects = self._grid, insight.other_motion
        if grid is None or grid.shape != suspects.shape:
            return replace(insight, other_motion=np.zeros_like(suspects))
        seen, breathing = self._change_rate > LOOK_SHARE, insight.breathing.ravel() > 0
        sleeper = grid.joined_to(breathing, grid.around(seen, 1) | breathing)
        return replace(insight, other_motion=suspects & (seen & ~sleeper).reshape(grid.shape))
