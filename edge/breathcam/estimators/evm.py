"""`evm`: Eulerian magnification of a Gaussian pyramid (Carata-Dejoianu, section III.D).

The paper sums the magnified frames' absolute differences, which peak twice a breath. Here each pixel has a sign.
That is its gradient's, or the changes on the two sides of an edge would cancel.
It runs frame by frame, and without the paper's second filter of order 8, which would ring on and delay an apnea.
"""

import cv2
import numpy as np

from breathcam.dsp.arrays import Floats
from breathcam.dsp.gradient import Gradient
from breathcam.dsp.principal import principal_weights
from breathcam.estimators.regional.method import RegionalMethod
from breathcam.estimators.regional.sensor import Projection, Sensor, breathing_band
from breathcam.profiles import Profile

# The paper's pyramid levels, order of the band-pass, and amplification.
LEVELS, ORDER, ALPHA = 3, 3, 100


class EvmSensor:
    def __init__(self, profile: Profile) -> None:
        self._bands = [breathing_band(profile, ORDER) for _ in range(LEVELS)]
        self._gradient = Gradient()

    def sense(self, crop: Floats) -> Floats:
        """What magnification adds to the frame: the running sum of the frame differences, without the picture."""
        self._gradient.feed(crop)
        return self._gradient.shifts(ALPHA * self._motion(crop, 0)).ravel()

    def fit(self, window: Floats) -> Projection:
        weights = principal_weights(window)[:, None]
        return lambda samples: samples @ weights

    def _motion(self, picture: Floats, level: int) -> Floats:
        motion = self._bands[level].step(picture)
        if level + 1 < LEVELS:
            motion += cv2.pyrUp(self._motion(np.asarray(cv2.pyrDown(picture), np.float32), level + 1))
        return motion


class Evm(RegionalMethod):
    def sensor(self) -> Sensor:
        return EvmSensor(self._profile)
