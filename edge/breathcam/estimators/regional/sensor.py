"""What a method that measures one region has to supply.

The papers' fixed pass bands do not cover the profiles, so all methods share one that does.
"""

from collections.abc import Callable
from typing import Protocol

from breathcam.dsp.arrays import Floats
from breathcam.dsp.bandpass import BandPass
from breathcam.profiles import Profile

# Crops a second, whatever the camera gives.
HZ = 10
# The pass band in multiples of the profile's slowest and fastest rate. Any narrower at the bottom, and a slow breath's
# harmonic outweighs it.
LOW_EDGE, HIGH_EDGE = 0.5, 1.0
# Share by which a rate may lie outside the profile's range and still be measured.
RATE_MARGIN = 0.1

# From samples by channels to samples by waveforms. Most methods have one waveform; breaths are counted on the mean.
Projection = Callable[[Floats], Floats]


class Sensor(Protocol):
    """Made for one region, whose crops all have one size."""

    def sense(self, crop: Floats) -> Floats:
        """The next sample of every channel."""

    def fit(self, window: Floats) -> Projection:
        """Learn from some seconds of samples by channels how the channels add up to breathing."""


def breathing_band(profile: Profile, order: int = 1) -> BandPass:
    return BandPass(order, LOW_EDGE * profile.slowest_rate / 60, HIGH_EDGE * profile.fastest_rate / 60, HZ)


def frequencies(profile: Profile) -> tuple[float, float]:
    """The lowest and the highest, in cycles a sample."""
    return profile.slowest_rate * (1 - RATE_MARGIN) / 60 / HZ, profile.fastest_rate * (1 + RATE_MARGIN) / 60 / HZ
