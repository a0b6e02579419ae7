"""What of a steadied shake still shows in the tiles.

It is next to nothing from a bare sensor. A denoiser makes the plain parts of the picture lag, and steadying sets
those moving: the detector must then be as wary as if nothing had been done.
"""

import cv2
import numpy as np

from breathcam.dsp.arrays import TINY, Ints, quantile
from breathcam.measuring.global_motion import Values

# What is kept from frame to frame: of the sums, and of the camera's recent way, which stands for a lag.
KEPT, WAY_KEPT = 0.992, 0.8
# The detector expects the worst tiles, those from this quantile on, to show one part in so many of a shake.
WORST, PARTS = 0.9, 3
RIDGE = 1e-3 * np.eye(4)


class ResidualShake:
    """Fits every channel's steps to the camera's, by least squares."""

    def __init__(self, tiles: int) -> None:
        self._way: Values = np.zeros(2)
        self._squares, self._products = np.zeros((4, 4)), np.zeros((4, 2 * tiles))

    def remove(self, step: Values, steps: Ints) -> Values:
        """Corrects the tiles' steps in place. Returns the camera's, cut down to one that would have left as much."""
        self._way = WAY_KEPT * self._way + step
        causes = np.concatenate((step, self._way))
        self._squares = KEPT * self._squares + causes[:, None] * causes
        self._products = KEPT * self._products + causes[:, None] * steps.ravel().astype(float)
        power = float(self._squares[0, 0] + self._squares[1, 1]) + TINY
        fits = np.asarray(cv2.invert(self._squares + power * RIDGE)[1], float) @ self._products
        explained = (fits * self._products).reshape(8, -1).sum(0)
        share = min(PARTS * (max(quantile(explained, WORST), 0) / power) ** 0.5, 1)
        # Where little is left, the fit is mostly of breathing that keeps time with the shake by chance.
        steps -= (share**2 * causes @ fits).reshape(2, -1).astype(np.int64)
        left: Values = step * share
        return left
