"""From frames of one size to measurements."""

import numpy as np

from breathcam.dsp.pyramid import LARGEST_STEP, TileMotion
from breathcam.dsp.rows import RowChanges
from breathcam.dsp.tiles import TILE, Grid
from breathcam.frame import Frame
from breathcam.measuring.looks import Looks
from breathcam.measuring.measurement import Measurement
from breathcam.measuring.quarters import Quarters, Rounder
from breathcam.measuring.sharpness import sharpness
from breathcam.measuring.unshaker import Unshaker


class Measurer:
    """`pic` goes by the intensity of rows (Massaroni et al.), and all others by the phase of a Laplacian level."""

    def __init__(self, estimator: str, grid: Grid) -> None:
        self.grid = grid
        # A small picture's tiles are as small as quarters already.
        motion = RowChanges(grid) if estimator == "pic" else TileMotion(grid, quartered=grid.tile == TILE)
        self._motion, self._quarters = motion, motion.quarters if isinstance(motion, TileMotion) else None
        self._rounder = Rounder(grid.quartered.count)
        self._unshaker = Unshaker(grid, motion)
        self._looks = Looks(grid)

    def measure(self, frame: Frame) -> Measurement:
        motion, looks, unshaker = self._motion, self._looks, self._unshaker
        fresh, sharp = looks.is_fresh(frame.grey), sharpness(frame.grey)
        frame = unshaker.before_measuring(frame)
        motion.feed(frame.grey)
        changed = looks.changed(frame.grey, frame.t)
        shake = unshaker.after_measuring(frame, changed)
        steps, chance, light = (values.astype(np.int32) for values in (motion.steps, motion.chance, motion.light))
        quarters = self._measure_quarters(shaken=any(shake.tolist()))
        return Measurement(
            frame.t,
            self.grid,
            steps,
            chance,
            light,
            shake,
            changed,
            fresh,
            looks.brightness,
            looks.detailed,
            sharp,
            quarters,
        )

    def _measure_quarters(self, *, shaken: bool) -> Quarters | None:
        if not self._quarters:
            return None
        if not shaken:
            return self._rounder.rounded(self._quarters.steps, self._quarters.chance)
        # A shake is taken out of whole tiles only. Left in a quarter, it could pass for breathing.
        tiles = self.grid.tile_of_quarter
        steps = self._motion.steps.clip(-LARGEST_STEP, LARGEST_STEP)
        return self._rounder.rounded(steps[:, tiles], self._motion.chance[tiles])
