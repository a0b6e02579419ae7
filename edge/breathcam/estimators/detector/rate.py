"""From the times of breaths to a rate."""

from bisect import bisect
from collections import deque
from itertools import pairwise
from math import inf
from statistics import fmean, median

# Seconds of breaths that a rate is taken over, and the least that it needs.
WINDOW, SHORTEST_BASIS = 20, 3
# Seconds of rest from which the breaths before it and after it are counted apart.
LONG_REST = WINDOW / 2
# A stillness that is seen for so many usual breaths counts in the rate, though a jerk led into it.
PAUSE_BREATHS = 2
# The factor within which an interval is of the usual length.
USUAL = 1.4
# A rate is withheld after a stillness of so many periods, kept within these seconds unless one breath takes longer.
STALE_PERIODS, STALE_SOONEST, STALE_LATEST = 2.5, 5, 6.5
# With fewer frames to a breath, a fast rate cannot be told from its alias.
FRAMES_A_BREATH = 2.8


def evenness(intervals: list[float]) -> float:
    """1 if all are equally long."""
    usual = median(intervals)
    return 1 / (1 + 3 * fmean(abs(interval / usual - 1) for interval in intervals))


def is_stale(still_for: float, period: float) -> bool:
    return still_for > min(max(STALE_PERIODS * period, STALE_SOONEST), max(STALE_LATEST, 0.9 * period))


class BreathLog:
    def __init__(self, first: float = -inf) -> None:
        self.times: list[float] = []  # the peak picker's present opinion, which later breaths can change
        self._hidden: deque[tuple[float, float]] = deque(maxlen=WINDOW)
        self._taken = first  # breaths up to this time are no news
        self.hidden_until = 0.0

    def rest(self, start: float, end: float) -> None:
        """No breath was proved between these times. What the picker found in a short rest still counts in the rate."""
        self._taken = max(self._taken, end)
        if end - start > LONG_REST:
            self._leave_out(start, end)

    def take_new(self, period: float) -> tuple[float, ...]:
        """The breaths since the last call. One whose time is revised by under half a period is not new."""
        new = tuple(self.times[bisect(self.times, self._taken) :])
        self._taken = new[-1] + period / 2 if new else self._taken
        return new

    def hide(self, start: float, end: float) -> None:
        """Breaths may have gone unseen between these times."""
        self.hidden_until = end
        self._leave_out(start, end)

    def intervals(self, now: float) -> list[float]:
        """The lengths of the window's breaths. At the slowest rates none may lie inside; then the newest stands in."""
        spans = [(before, after) for before, after in pairwise(self.times) if after - before < 0.7 * WINDOW]
        timed = [(span, span[1] - span[0], self._hidden_in(*span)) for span in spans]
        usual = median([length for _, length, hidden in timed if not hidden] or [inf])
        # An interval of the usual length lacks no breath, whatever was hidden in it.
        spans = [
            span
            for span, length, hidden in timed
            if not hidden or usual / USUAL < length < usual * USUAL or length - hidden > PAUSE_BREATHS * usual
        ]
        recent = [span for span in spans if span[1] > now - WINDOW]
        return [after - before for before, after in [span for span in recent if span[0] > now - WINDOW] or recent]

    def _leave_out(self, start: float, end: float) -> None:
        if self._hidden and self._hidden[-1][1] >= start:
            start = min(start, self._hidden.pop()[0])
        self._hidden.append((start, end))

    def _hidden_in(self, before: float, after: float) -> float:
        return sum(max(min(end, after) - max(start, before), 0) for start, end in self._hidden)
