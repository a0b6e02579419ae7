"""Notices a whole bed that moves to one steady beat, as by a motor or in a hammock. That is no sign of life."""

from collections import deque

import numpy as np

from breathcam.dsp.arrays import TINY
from breathcam.measuring.measurement import Measurement

# Seconds of motion that are looked at, and between looks.
WINDOW_SECONDS, LOOK_SECONDS = 10, 1
# A tile keeps the beat if over this share of its light's swing lies at that rate, within so many cycles of the window.
ON_THE_BEAT, CYCLES, FEWEST_CYCLES = 0.6, 1.5, 2.5
# The least swing that counts, as a share of the light; and the share of the tiles that makes a bed. An arm fills less.
LEAST_SWING, BED_SHARE = 0.003, 0.2


class Rocking:
    def __init__(self) -> None:
        self._frames: deque[Measurement] = deque()
        self._looked = 0.0
        self.going_on = False

    def feed(self, measurement: Measurement, *, moving: bool) -> None:
        """It costs nothing while there is no large motion."""
        frames, t = self._frames, measurement.t
        if not (moving or self.going_on):
            return frames.clear()
        frames.append(measurement)
        while len(frames) > 1 and t - frames[1].t >= WINDOW_SECONDS:
            frames.popleft()
        if t - frames[0].t >= WINDOW_SECONDS and t - self._looked >= LOOK_SECONDS:
            self._looked, self.going_on = t, self._share_on_beat() > BED_SHARE
        return None

    def _share_on_beat(self) -> float:
        light = np.log(np.abs(np.array([frame.light for frame in self._frames], np.float32)) + 1)
        edges = np.diff(light.reshape(len(light), *self._frames[0].grid.shape)).reshape(len(light), -1)  # no lamp's
        swings = (edges - edges.mean(0)) * np.hanning(len(edges))[:, None]
        power = np.square(np.abs(np.fft.rfft(swings, 2 * len(swings), 0)))
        cycles, shares = np.arange(len(power)) / 2, power / (power.sum(0) + TINY) * (swings.std(0) > LEAST_SWING / 2)
        beat = cycles[(shares.sum(1) * (cycles >= FEWEST_CYCLES)).argmax()]
        return float(np.mean(shares[np.abs(cycles - beat) <= CYCLES].sum(0) > ON_THE_BEAT))
