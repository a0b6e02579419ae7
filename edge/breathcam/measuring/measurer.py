"""From frames of one size to measurements."""

import numpy as np

from breathcam.dsp.pyramid import TileMotion
from breathcam.dsp.rows import RowChanges
from breathcam.dsp.tiles import Grid
from breathcam.frame import Frame
from breathcam.measuring.frame_difference import FrameDifference
from breathcam.measuring.measurement import Measurement
from breathcam.measuring.row_scan import RowScan
from breathcam.measuring.shake_compensator import ShakeCompensator


class Measurer:
    """`pic` goes by the intensity of rows (Massaroni et al.), and all others by the phase of a Laplacian level."""

    def __init__(self, estimator: str, grid: Grid) -> None:
        self.grid = grid
        self._motion = RowChanges(grid) if estimator == "pic" else TileMotion(grid)
        self._compensator = ShakeCompensator(grid, self._motion)
        self._difference, self._scan = FrameDifference(grid), RowScan(grid)

    def measure(self, frame: Frame) -> Measurement:
        motion, difference, compensator = self._motion, self._difference, self._compensator
        steadied = compensator.before_measuring(frame)
        motion.feed(steadied.grey)
        changed = difference.changed(steadied.grey, frame.t)
        fresh, sharpness = self._scan.feed(frame.grey)  # once the frame is in the cache
        shake = compensator.after_measuring(steadied, changed)
        steps, chance, light = (values.astype(np.int32) for values in (motion.steps, motion.chance, motion.light))
        whole = fresh, difference.brightness, difference.detailed, sharpness
        return Measurement(frame.t, self.grid, steps, chance, light, shake, changed, *whole)
