"""Says when a pause began, once enough of it has been seen to know what it looks like.

While a pause is young the vigil must allow that its noise is shallow breathing. That would make the alarm late.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from breathcam.dsp.arrays import TINY, Floats, middle
from breathcam.estimators.judge.history import HZ

# A pause is known once it has lasted so many seconds, and so many periods.
KNOWN_SECONDS, KNOWN_PERIODS = 4, 1.2
# Seconds that it may reach back before the vigil's last breathing, and the beats before those that show the breaths.
FARTHEST, BREATHING_BEATS = 8, 20
KEPT_BEATS = 160
# The vigil's odds of neighbouring beats rest on the same cues, so each counts only this much.
VIGIL_SAY = 0.3
# A twitch counts for no more than so many times the pause's median power.
LARGEST = 9


@dataclass(slots=True)
class _Beat:
    end: int
    power: float
    odds: float = 0


class Onset:
    """The likeliest change point between moves of the breaths' size and moves of the pause's. Times are samples."""

    def __init__(self, first: int) -> None:
        self._beats: deque[_Beat] = deque(maxlen=KEPT_BEATS)
        self._moved_until = self.sample = first

    def feed(self, end: int, move: float, odds: Sequence[float]) -> None:
        """The waveform's move in a beat, and the vigil's odds of that beat and of those before it."""
        self._beats.append(_Beat(end, move * move))
        for beat, revised in zip(reversed(self._beats), odds, strict=False):
            beat.odds = revised

    def date(self, moved_until: int, period: float) -> None:
        """`moved_until` is the vigil's. While that stands the onset only goes back, or an alarm could flicker."""
        if moved_until != self._moved_until:
            self._moved_until = self.sample = moved_until
        known = self._beats[-1].end - moved_until >= max(KNOWN_SECONDS * HZ, KNOWN_PERIODS * period)
        if known and self._beats[0].end < moved_until:
            ends, powers, odds = np.array([(beat.end, beat.power, beat.odds) for beat in self._beats]).T
            paused = ends > moved_until
            still = float(np.minimum(powers[paused], LARGEST * middle(powers[paused])).mean())
            self.sample = min(self.sample, _change_point(ends[~paused], powers[~paused], odds[~paused], still))


def _change_point(ends: Floats, powers: Floats, odds: Floats, still: float) -> int:
    """Among the beats up to the vigil's last breathing. `still` is the pause's power."""
    first = max(int(np.searchsorted(ends, ends[-1] - FARTHEST * HZ, "right")), 1)
    breathing = powers[:first][-BREATHING_BEATS:].mean() + TINY
    still += 1e-3 * breathing  # a codec can hold the picture quite still
    if still >= breathing:
        return int(ends[-1])
    like_pause = (np.log(breathing / still) - powers * (1 / still - 1 / breathing)) / 2 - VIGIL_SAY * odds
    # An earlier pause proves nothing about the breaths that ended it.
    like_pause = np.where(odds < 0, np.minimum(like_pause, 0), like_pause)
    gains = np.cumsum(np.r_[0, like_pause[first:][::-1]])[::-1]
    return int(ends[first - 1 + gains.argmax()])
