"""Notices a camera that has turned or zoomed. That is over too soon for the motion gate, and moves the sleeper."""

from math import inf

import numpy as np

from breathcam.dsp.arrays import Floats, edge_agreement
from breathcam.measuring.measurement import Measurement

# Seconds between looks; and how many looks in a row must differ, which outlasts a smeared frame or a passing hand.
LOOK_SECONDS, LOOKS = 1, 3
# Below this agreement the tiles' light lies otherwise. Half a tile's turn falls short of it, and a lamp does not.
ALIKE = 0.8


class CameraTurnCheck:
    def __init__(self) -> None:
        self._before: Floats | None = None
        self._looked, self._differed = -inf, 0

    def turned(self, measurement: Measurement, *, moving: bool) -> bool:
        """What a `moving` body changes is known already."""
        if measurement.t - self._looked < LOOK_SECONDS:
            return False
        light = np.sqrt(np.abs(measurement.light)).reshape(measurement.grid.shape)
        differs = not moving and self._before is not None and edge_agreement(light, self._before) < ALIKE
        self._looked, self._differed = measurement.t, (self._differed + 1) % LOOKS * differs
        self._before = self._before if self._differed else light
        return differs and not self._differed
