"""From frames of one size to measurements."""

import numpy as np

from breathcam.dsp.pyramid import TileMotion
from breathcam.dsp.rows import RowChanges
from breathcam.dsp.tiles import Grid
from breathcam.frame import Frame
from breathcam.measuring.frame_difference import FrameDifference
from breathcam.measuring.measurement import Measurement
from breathcam.measuring.shake_compensator import ShakeCompensator
from breathcam.measuring.sharpness import sharpness


class Measurer:
    """`pic` goes by the intensity of rows (Massaroni et al.), and all others by the phase of a Laplacian level."""

    def __init__(self, estimator: str, grid: Grid) -> None:
        self.grid = grid
        self._motion = RowChanges(grid) if estimator == "pic" else TileMotion(grid)
        self._compensator = ShakeCompensator(grid, self._motion)
        self._difference = FrameDifference(grid)

    def measure(self, frame: Frame) -> Measurement:
        motion, difference, compensator = self._motion, self._difference, self._compensator
        fresh, sharp = difference.is_fresh(frame.grey), sharpness(frame.grey)
        frame = compensator.before_measuring(frame)
        motion.feed(frame.grey)
        changed = difference.changed(frame.grey, frame.t)
        shake = compensator.after_measuring(frame, changed)
        steps, chance, light = (values.astype(np.int32) for values in (motion.steps, motion.chance, motion.light))
        whole = fresh, difference.brightness, difference.detailed, sharp
        return Measurement(frame.t, self.grid, steps, chance, light, shake, changed, *whole)
