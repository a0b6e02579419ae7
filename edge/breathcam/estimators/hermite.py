"""`hermite`: Hermite-transform magnification, and a network that tells inhaled from exhaled (Brieva et al.).

The paper's network knows its sleepers: whether a pixel brightens on the way in depends on the clothes. Here each
pixel is first signed by the picture's gradient along the breath's direction, so that one network serves for all.
Its log odds are the waveform. The region is small, so there are three levels in place of the paper's eight.
"""

from collections.abc import Callable
from functools import cache
from importlib.resources import files

import cv2
import numpy as np

from breathcam.dsp.arrays import TINY, Floats
from breathcam.dsp.gradient import Gradient
from breathcam.dsp.hermite import Magnifier
from breathcam.dsp.network import SIDE, Network
from breathcam.dsp.principal import principal_weights
from breathcam.estimators.regional.method import RegionalMethod
from breathcam.estimators.regional.sensor import Projection, Sensor, breathing_band
from breathcam.profiles import Profile

WEIGHTS = "hermite.npz"
# Each level's amplification. It grows with the wavelength (eq. A9) up to the paper's 20.
ALPHAS = 4.25, 9.5, 20
# Pixels of the network's input that share one direction.
PATCH = 7
# The usual size of the input's mean, which is the breath. Scaled by its noise instead, the network would have to
# guess the breath's depth from each picture, and would make much of a still chest's noise.
USUAL_MEAN = 0.25
# Where a pixel of the input is cut: the network has learnt from nothing larger.
LARGEST_INPUT = 6


@cache
def trained_network() -> Network:
    with files(__package__).joinpath(WEIGHTS).open("rb") as file:
        return Network.load(file)


class HermiteSensor:
    def __init__(self, profile: Profile) -> None:
        self._band = breathing_band(profile)
        self._magnify = Magnifier(2 * SIDE, ALPHAS)
        self._gradient = Gradient()

    def sense(self, crop: Floats) -> Floats:
        """The magnified component times the gradient, across and down, at the network's size."""
        picture = np.asarray(cv2.resize(crop, (2 * SIDE, 2 * SIDE), interpolation=cv2.INTER_AREA), np.float32)
        self._gradient.feed(picture)
        # Both steps are linear, so filtering the picture is filtering its coefficients, of which there are far more.
        products = self._magnify(self._band.step(picture)) * self._gradient.slopes()
        halved = cv2.resize(products.reshape(-1, 2 * SIDE), (SIDE, 2 * SIDE), interpolation=cv2.INTER_AREA)
        return np.asarray(halved, np.float32).ravel()

    def steer(self, window: Floats) -> Callable[[Floats], Floats]:
        """What turns samples into the network's pictures."""
        count = SIDE // PATCH
        patches = window.reshape(-1, 2, count, PATCH, count, PATCH).mean((3, 5))
        directions = principal_weights(patches.reshape(len(window), -1)).reshape(2, count, count)
        directions /= np.sqrt(np.hypot(*directions)) + TINY
        directions = directions.repeat(PATCH, 1).repeat(PATCH, 2)

        def along(samples: Floats) -> Floats:
            pictures: Floats = (samples.reshape(-1, 2, SIDE, SIDE) * directions).sum(1)
            return pictures

        size = float(np.median(np.abs(along(window).mean((1, 2))))) / USUAL_MEAN + TINY
        return lambda samples: np.clip(along(samples) / size, -LARGEST_INPUT, LARGEST_INPUT)

    def fit(self, window: Floats) -> Projection:
        pictures = self.steer(window)
        return lambda samples: trained_network().inhaled(pictures(samples))[:, None]


class Hermite(RegionalMethod):
    rate_by_counting = True

    def sensor(self) -> Sensor:
        return HermiteSensor(self._profile)
