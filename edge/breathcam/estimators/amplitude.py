"""`amplitude`: a Laplacian pyramid, band-passed, amplified and binarised (Mattioli et al., sections 2.1 and 3).

Eq. 5 sets a pixel on either side of zero, so its mean peaks twice a breath. Here a pixel that passes the threshold
counts +1 or -1, by whether it is on the side that it takes when the chest is full.
The paper gives no threshold, so it is the values' median size. Eq. 3 leaves out level 0, but the text gives it a
factor, so it is kept. Periodicity is a share of the power, not a preset amplitude: that holds for any depth and light.
"""

import cv2
import numpy as np

from breathcam.dsp.arrays import Floats
from breathcam.dsp.gradient import Gradient
from breathcam.dsp.principal import principal_weights
from breathcam.estimators.regional.method import RegionalMethod
from breathcam.estimators.regional.sensor import Projection, Sensor, breathing_band
from breathcam.profiles import Profile

# Each level's amplification, rising from 1 to 12 as in the paper. The top level's is 0, so it is not kept.
ALPHAS = 1, 4, 12
# Share of the amplified values that lie below the threshold while the sleeper breathes.
BELOW_THRESHOLD = 0.5
# Share of the pixels that follow the breathing too little to be given a side.
SIDELESS = 0.75


class AmplitudeSensor:
    def __init__(self, profile: Profile) -> None:
        self._band = breathing_band(profile)
        self._gradients = [Gradient(patch=8 >> level) for level in range(len(ALPHAS))]
        self._sizes: list[int] = []

    def sense(self, crop: Floats) -> Floats:
        levels = []
        for alpha, gradient in zip(ALPHAS, self._gradients, strict=True):
            reduced = np.asarray(cv2.pyrDown(crop), np.float32)
            level = alpha * (crop - cv2.pyrUp(reduced))
            gradient.feed(level)
            levels.append(level.ravel())
            crop = reduced
        self._sizes = [len(level) for level in levels]
        return self._band.step(np.concatenate(levels))

    def fit(self, window: Floats) -> Projection:
        levels = np.split(window, np.cumsum(self._sizes)[:-1], axis=1)
        shifts = [gradient.shifts(level) for gradient, level in zip(self._gradients, levels, strict=True)]
        directions = np.split(principal_weights(np.hstack(shifts)), len(ALPHAS))
        weights = np.concatenate([g.pattern(d).ravel() for g, d in zip(self._gradients, directions, strict=True)])
        pixels = np.flatnonzero(np.abs(weights) >= np.quantile(np.abs(weights), SIDELESS))
        threshold = np.quantile(np.abs(window[:, pixels]), BELOW_THRESHOLD)
        level_of = np.repeat(np.arange(len(ALPHAS)), self._sizes)[pixels]
        means = np.zeros((len(pixels), len(ALPHAS)), np.float32)  # eq. 6, with the sides
        means[np.arange(len(pixels)), level_of] = np.sign(weights[pixels]) / np.array(self._sizes)[level_of]

        def project(samples: Floats) -> Floats:
            values = samples[:, pixels]
            waves: Floats = (np.sign(values) * (np.abs(values) >= threshold)) @ means
            return waves

        return project


class Amplitude(RegionalMethod):
    def sensor(self) -> Sensor:
        return AmplitudeSensor(self._profile)
