"""Takes the camera's own movement out: a swing from the picture, and the rest from the tiles' steps."""

import cv2
import numpy as np
from numpy.typing import NDArray

from breathcam.dsp.pyramid import PIXEL_BITS, TileMotion
from breathcam.dsp.rows import RowChanges
from breathcam.dsp.shake import ShakeRemover
from breathcam.dsp.tiles import Grid
from breathcam.frame import Frame
from breathcam.measuring.residual_shake import ResidualShake
from breathcam.measuring.steadier import Steadier

# The change, out of 255 a tile, after which the tiles hold other texture than the shake was calibrated on.
NEW_TEXTURE = 2 * 255


class ShakeCompensator:
    def __init__(self, grid: Grid, motion: TileMotion | RowChanges) -> None:
        self._motion, self._remover, self.steadier = motion, ShakeRemover(grid, type(motion)(grid)), Steadier()
        self._residual = ResidualShake(grid.count)

    def before_measuring(self, frame: Frame) -> Frame:
        was_held, frame = self.steadier.holding, self.steadier.steadied(frame)
        if was_held and not self.steadier.holding:  # the picture jumps back, and that is no movement
            self._motion.restart()
        return frame

    def after_measuring(self, frame: Frame, changed: NDArray[np.uint8] | None) -> NDArray[np.int32]:
        """Corrects the tiles' steps in place, and returns the camera's."""
        if changed is not None and cv2.sumElems(changed)[0] >= NEW_TEXTURE:
            self._remover.outdate()
        shake = self._remover.remove(frame, self._motion.steps).astype(np.int32)
        if self.steadier.holding:
            shake += self._residual.remove(self.steadier.step * 2**PIXEL_BITS, self._motion.steps).astype(np.int32)
        elif any(shake.tolist()):
            self.steadier.notice(frame, shake / 2**PIXEL_BITS)
        return shake
