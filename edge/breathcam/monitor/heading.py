"""Notices a camera that has turned or zoomed. That is over too soon for the motion gate, and moves the sleeper."""

from math import inf

import numpy as np

from breathcam.dsp.arrays import TINY, Floats
from breathcam.measuring.measurement import Measurement

# Seconds between looks; and how many looks in a row must differ, which outlasts a smeared frame or a passing hand.
LOOK_SECONDS, LOOKS = 1, 3
# Below this likeness the tiles' light lies otherwise. Half a tile's turn falls short of it, and a lamp does not.
ALIKE = 0.8


class Heading:
    def __init__(self) -> None:
        self._before: Floats | None = None
        self._looked, self._differed = -inf, 0

    def turned(self, measurement: Measurement, *, moving: bool) -> bool:
        """What a `moving` body changes is known already."""
        if measurement.t - self._looked < LOOK_SECONDS:
            return False
        light = np.sqrt(np.abs(measurement.light)).reshape(measurement.grid.shape)
        edges = np.concatenate([(light[1:] - light[:-1]).ravel(), (light[:, 1:] - light[:, :-1]).ravel()])
        differs = not moving and self._before is not None and _likeness(edges, self._before) < ALIKE
        self._looked, self._differed = measurement.t, (self._differed + 1) % LOOKS * differs
        self._before = self._before if self._differed else edges
        return differs and not self._differed


def _likeness(edges: Floats, before: Floats) -> float:
    """Up to 1, how far they slope the same way. One that a lamp has washed out has no say."""
    say = np.minimum(np.abs(edges), np.abs(before))
    return float(say @ np.sign(edges * before) / (say.sum() + TINY))
