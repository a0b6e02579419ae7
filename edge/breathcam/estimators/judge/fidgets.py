"""Notices a sleeper who has not settled after a turn: too slight for the motion gate, but it hides the breath."""

import numpy as np

from breathcam.dsp.tiles import Mask
from breathcam.estimators.judge.history import HZ, History

# A tile stirs if in a second it goes so many pixels, so many of the last breaths' depths, and so many times its noise.
PIXELS, DEPTHS, NOISES = 0.25, 3, 3
# So many tiles must stir, in so many seconds running. A twitch is over sooner.
TILES, SECONDS = 5, 3


class Fidgets:
    def __init__(self, history: History) -> None:
        self._history = history
        self._seconds = 0
        self.last_seen = 0  # the sample

    @property
    def going_on(self) -> bool:
        return self._seconds >= SECONDS

    def look(self, tiles: Mask, depth: float) -> None:
        """Once a second."""
        history = self._history
        rows = history.rows(history.now - HZ + 1, history.now)
        travel = np.ptp(rows[:, history.motion].cumsum(0), axis=0).reshape(2, -1).max(0)
        stirs = travel > np.maximum(NOISES * np.sqrt(rows[:, history.chance].sum(0)), max(PIXELS, DEPTHS * depth))
        self._seconds = self._seconds + 1 if np.count_nonzero(stirs & tiles) >= TILES else 0
        if self.going_on:
            self.last_seen = history.now

    def end(self) -> None:
        self._seconds = 0
