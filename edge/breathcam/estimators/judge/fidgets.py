"""Notices a sleeper who has not settled after a turn: too slight for the motion gate, but it hides the breath."""

import numpy as np

from breathcam.dsp.arrays import Floats
from breathcam.dsp.tiles import Mask
from breathcam.estimators.judge.history import HZ, History

# A tile stirs if in a second it goes so many pixels, so many of the last breaths' depths, and so many times its noise.
PIXELS, DEPTHS, NOISES = 0.25, 3, 3
# It must also go so many times as far as it did before the turn, or a toy or a curtain would put the alarm off. That
# is a geometric mean over so many seconds, which the sleeper's own jerks hardly lift.
USUALS, USUAL_SECONDS = 4, 30
# So many tiles must stir, in so many seconds running. A twitch is over sooner.
TILES, SECONDS = 5, 3


class Fidgets:
    def __init__(self, history: History) -> None:
        self._history = history
        self._log_usual, self._learnt = np.zeros(history.grid.count, np.float32), 0
        self._seconds = 0
        self.last_seen = 0  # the sample

    @property
    def going_on(self) -> bool:
        return self._seconds >= SECONDS

    def learn(self) -> None:
        """Once a second while the sleeper is calm."""
        self.end()
        self._learnt = min(self._learnt + 1, USUAL_SECONDS)
        self._log_usual += (np.log(self._travel() + PIXELS / USUALS / 2) - self._log_usual) / self._learnt

    def look(self, tiles: Mask, depth: float) -> None:
        """Once a second after a turn."""
        noise = np.sqrt(self._last_second()[:, self._history.chance].sum(0))
        least = np.maximum(NOISES * noise, USUALS * np.exp(self._log_usual))
        stirs = self._travel() > np.maximum(least, max(PIXELS, DEPTHS * depth))
        self._seconds = self._seconds + 1 if np.count_nonzero(stirs & tiles) >= TILES else 0
        if self.going_on:
            self.last_seen = self._history.now

    def end(self) -> None:
        self._seconds = 0

    def _last_second(self) -> Floats:
        return self._history.rows(max(self._history.now - HZ + 1, 0), self._history.now)

    def _travel(self) -> Floats:
        places = self._last_second()[:, self._history.motion].cumsum(0)
        travel: Floats = np.ptp(places, axis=0).reshape(2, -1).max(0)
        return travel
