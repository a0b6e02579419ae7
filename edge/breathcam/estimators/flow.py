"""`flow`: Farnebäck's dense optical flow (Carata-Dejoianu, section III.C).

The paper takes the flow's magnitude, which peaks twice a breath. Here the flow keeps its sign.
Its band-pass of order 8 would ring on and delay an apnea, so the one here has order 1.
"""

import cv2
import numpy as np

from breathcam.dsp.arrays import Floats
from breathcam.dsp.principal import principal_weights
from breathcam.estimators.regional.method import RegionalMethod
from breathcam.estimators.regional.sensor import Projection, Sensor, breathing_band
from breathcam.profiles import Profile

# Pixels of the window that a vector is taken over, and of the neighbourhood that the polynomial is fitted to.
WINDOW, POLYNOMIAL, POLYNOMIAL_SIGMA = 9, 5, 1.1
# Breathing moves less than a pixel a frame, so coarser levels and further iterations add nothing.
LEVELS, ITERATIONS = 0, 1
# Vectors closer than this many pixels say the same, and are averaged.
POOL = 4


def _flow(first: Floats, second: Floats) -> Floats:
    flow = np.zeros((*first.shape, 2), np.float32)
    cv2.calcOpticalFlowFarneback(first, second, flow, 0.5, LEVELS, WINDOW, ITERATIONS, POLYNOMIAL, POLYNOMIAL_SIGMA, 0)
    return flow


class FlowSensor:
    def __init__(self, profile: Profile) -> None:
        self._band = breathing_band(profile)
        self._before: Floats | None = None
        self._travel: Floats | float = 0.0

    def sense(self, crop: Floats) -> Floats:
        before, self._before = crop if self._before is None else self._before, crop
        # OpenCV finds a steady flow at the edge even between equal pictures. It is the same both ways, and cancels.
        flow = _flow(before, crop) - _flow(crop, before)
        pooled = cv2.resize(flow, None, fx=1 / POOL, fy=1 / POOL, interpolation=cv2.INTER_AREA)
        self._travel = travel = self._travel + np.asarray(pooled, np.float64).ravel()  # a night's sum needs 64 bits
        return self._band.step(travel).astype(np.float32)

    def fit(self, window: Floats) -> Projection:
        weights = principal_weights(window)[:, None]
        return lambda samples: samples @ weights


class Flow(RegionalMethod):
    def sensor(self) -> Sensor:
        return FlowSensor(self._profile)
