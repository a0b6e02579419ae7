"""Notices a camera that goes on shaking, so that its motion is not taken for the sleeper's."""

from math import inf

import numpy as np

from breathcam.dsp.tiles import Grid
from breathcam.measuring.measurement import Measurement
from breathcam.monitor.gate import BODY_TILES

# Seconds over which the camera's steps are held against what they leave in the tiles.
STRETCH_SECONDS = 1
# Seconds of the camera's moving most that make a shaking, and without it that end one. A knock is over sooner, and so
# is the turn of a sleeper who fills the picture.
BEGINS_AFTER, ENDS_AFTER = 7, 6


class Mount:
    def __init__(self, grid: Grid) -> None:
        self._tile_power, self._camera_power = np.zeros(grid.count), 0.0
        self._weighed = self._began = self._last_shaken = -inf

    def shaking(self, measurement: Measurement) -> bool:
        """A sleeper who kicks the cot shakes its camera too, but moves farther."""
        t, (across, down) = measurement.t, measurement.shake.tolist()
        if across or down:
            self._camera_power += across**2 + down**2
            self._tile_power += np.add(*np.square(measurement.steps.astype(float)))
        if self._camera_power and t - self._weighed >= STRETCH_SECONDS:
            if np.count_nonzero(self._tile_power > self._camera_power / 2) < BODY_TILES:
                if t - self._last_shaken > ENDS_AFTER:
                    self._began = t
                self._last_shaken = t
            self._weighed, self._camera_power = t, 0
            self._tile_power.fill(0)
        return t - self._last_shaken <= ENDS_AFTER and self._last_shaken - self._began >= BEGINS_AFTER
