"""From frames of one size to measurements."""

import numpy as np

from breathcam.dsp.pyramid import TileMotion
from breathcam.dsp.rows import RowChanges
from breathcam.dsp.tiles import Grid
from breathcam.frame import Frame
from breathcam.measuring.looks import Looks
from breathcam.measuring.measurement import Measurement
from breathcam.measuring.sharpness import sharpness
from breathcam.measuring.unshaker import Unshaker


class Measurer:
    """`pic` goes by the intensity of rows (Massaroni et al.), and all others by the phase of a Laplacian level."""

    def __init__(self, estimator: str, grid: Grid) -> None:
        self.grid = grid
        self._motion = RowChanges(grid) if estimator == "pic" else TileMotion(grid)
        self._unshaker = Unshaker(grid, self._motion)
        self._looks = Looks(grid)

    def measure(self, frame: Frame) -> Measurement:
        motion, looks, unshaker = self._motion, self._looks, self._unshaker
        fresh, sharp = looks.is_fresh(frame.grey), sharpness(frame.grey)
        frame = unshaker.before_measuring(frame)
        motion.feed(frame.grey)
        changed = looks.changed(frame.grey, frame.t)
        shake = unshaker.after_measuring(frame, changed)
        steps, chance, light = (values.astype(np.int32) for values in (motion.steps, motion.chance, motion.light))
        whole = fresh, looks.brightness, looks.detailed, sharp
        return Measurement(frame.t, self.grid, steps, chance, light, shake, changed, *whole)
