"""Periodic breathing: three or more pauses, with under 20 s between one and the next."""

from math import inf

from breathcam.monitor.lines import Pause

FEWEST_PAUSES, LONGEST_BETWEEN = 3, 20


class PeriodicBreathing:
    def __init__(self) -> None:
        self._run = 0  # pauses in a row
        self._end = self._counted_until = -inf

    def add(self, pause: Pause) -> float:
        """The seconds of periodic breathing that this pause adds. A run lasts from its first pause to its last."""
        if pause.t - self._end >= LONGEST_BETWEEN:
            self._run, self._counted_until = 0, pause.t
        self._run, self._end = self._run + 1, max(self._end, pause.t + pause.seconds)
        if self._run < FEWEST_PAUSES:
            return 0
        seconds, self._counted_until = self._end - self._counted_until, self._end
        return seconds
