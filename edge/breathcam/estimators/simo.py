"""`simo`: the breath drives every pixel, and is the mean of those that are in phase with it (Prathosh et al.).

The paper's proxy, the cosine to the first frame, falls on both sides of that frame, so a principal component stands
in. It projects one period, which at night is mostly noise; here all are projected.
"""

import numpy as np

from breathcam.dsp.arrays import Floats
from breathcam.dsp.deconvolution import deconvolve
from breathcam.dsp.gradient import Gradient
from breathcam.dsp.principal import principal_weights, tamed_changes
from breathcam.estimators.regional.method import RegionalMethod
from breathcam.estimators.regional.sensor import Projection, Sensor, breathing_band, frequencies
from breathcam.profiles import Profile

# Share of the pixels, those with the least gradient along the breath, that are left out (section III.B.1).
PRUNED = 0.8


class SimoSensor:
    def __init__(self, profile: Profile) -> None:
        self._band, self._frequencies = breathing_band(profile), frequencies(profile)
        self._gradient = Gradient()

    def sense(self, crop: Floats) -> Floats:
        self._gradient.feed(crop)
        return self._band.step(crop.ravel())

    def fit(self, window: Floats) -> Projection:
        shifts = self._gradient.shifts(window)
        weights = principal_weights(shifts)
        steepness = np.abs(self._gradient.pattern(weights)).ravel()
        pixels = np.flatnonzero(steepness >= np.quantile(steepness, PRUNED))
        proxy = tamed_changes(shifts @ weights[:, None])[0][:, 0]
        members = pixels[deconvolve(tamed_changes(window[:, pixels])[0], proxy, *self._frequencies)]
        return lambda samples: np.mean(samples[:, members], axis=1, keepdims=True)


class Simo(RegionalMethod):
    def sensor(self) -> Sensor:
        return SimoSensor(self._profile)
