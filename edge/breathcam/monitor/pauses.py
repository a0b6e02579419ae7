"""Pauses in the breathing. One is a long gap between two counted breaths, in which the chest was seen to lie still."""

from collections import deque
from math import inf
from statistics import median

from breathcam.estimators.base import Sighting
from breathcam.measuring.measurement import LONGEST_GAP
from breathcam.monitor.lines import Pause

# A pause is a stillness of at least so many seconds, and so many usual breaths.
SHORTEST, BREATHS = 3, 2
# The share of the gap that must have been seen still. Breaths too shallow to count leave a gap too.
SEEN_STILL = 0.5
# The share of a breath that comes after the time that it is given.
FALL = 0.5


class PauseFinder:
    def __init__(self, apnea_seconds: float) -> None:
        self._apnea_seconds = apnea_seconds
        self._periods: deque[float] = deque(maxlen=15)
        self._track: int | None = None
        self._seen = self._breath = -inf  # when the chest last was, and its last breath
        self._still_for = self._longest = 0.0  # since that breath

    def see(self, t: float, sighting: Sighting | None) -> list[Pause]:
        """Those that are over. Without a sighting, the chest is not to be seen."""
        pauses = []
        if t - self._seen > LONGEST_GAP or (sighting and sighting.track != self._track):
            pauses += self._lose()
        if sighting:
            self._seen, self._track, self._still_for = t, sighting.track, sighting.still_for
            self._longest = max(self._longest, sighting.still_for)
            for breath in sighting.breaths:
                pauses += self._count(breath, sighting.hidden_until)
        return pauses

    def _count(self, breath: float, hidden_until: float) -> list[Pause]:
        before, self._breath = self._breath, breath
        longest, self._longest = self._longest, 0
        if before == -inf:
            return []
        period = median(self._periods or [breath - before])
        seconds = breath - before - period
        if seconds < max(SHORTEST, BREATHS * period):
            self._periods.append(breath - before)
        elif longest >= self._apnea_seconds or (longest >= SEEN_STILL * seconds and hidden_until < before):
            # A waveform that is upside down, or a breath that went uncounted, lengthens the gap by up to one.
            excess = min(max(seconds - longest, 0), period)
            return [Pause(round(before + FALL * period + excess / 2, 1), round(seconds - excess, 1))]
        return []

    def _lose(self) -> list[Pause]:
        """An apnea is a pause however it ends. A shorter stillness may have been a hand before the chest."""
        seconds, self._still_for, self._longest, self._breath = self._still_for, 0, 0, -inf
        return [Pause(round(self._seen - seconds, 1), round(seconds, 1))] if seconds >= self._apnea_seconds else []
