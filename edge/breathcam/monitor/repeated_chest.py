"""Tells a loop from a night light or a mobile that turns.

Those make the whole picture come again after one lag, just as a coarsely encoded loop does. But the sleeper's chest
does not then move as it did a lag before, or only now and then.
"""

from collections import deque
from math import inf

import numpy as np
from numpy.typing import NDArray

from breathcam.dsp.arrays import likeness
from breathcam.dsp.tiles import Mask
from breathcam.measuring.measurement import Measurement

# Seconds: of the motion that is compared, between comparisons, and that it is smoothed over.
WINDOW, EVERY, SPAN = 5, 2, 0.4
# Seconds for which the tiles' steps are kept, which is more than the longest lag and a window; and the chest's place.
REMEMBERED = 72
# Each comparison adds its correlation, less this, to the score. A loop's is mostly over 0.9.
PAR = 0.7
# The scores that make a loop and a room that turns. Between them the last verdict stands.
LOOP, TURNS = 0.5, -1
# The score's range. It reaches far down, since a live breath can keep step for a minute.
LEAST, MOST = -15, 2
# Seconds without a repeating picture for each point below 0 that is forgotten.
FORGETS = 40


class RepeatedChest:
    def __init__(self) -> None:
        self._steps: deque[tuple[float, NDArray[np.int32]]] = deque()
        self._place: Mask | None = None
        self._score, self._compared, self._seen = 0.0, -inf, -inf
        self._loop = False

    def repeats(self, measurement: Measurement, chest: Mask | None, lag: float | None) -> bool:
        """`chest`: where someone breathes. `lag`: the seconds after which the picture comes again, if it does."""
        t, steps = measurement.t, self._steps
        steps.append((t, measurement.steps))
        while steps[0][0] < t - REMEMBERED:
            steps.popleft()
        if chest is not None:
            self._place, self._seen = chest, t
        if t - self._compared >= EVERY:
            self._compared = t
            # A loop's seam can hide the breathing. Once the room is known to turn, only a chest can prove a loop.
            known = t == self._seen or (self._score > TURNS and t - self._seen < REMEMBERED)
            if lag is None:
                self._score = min(self._score + EVERY / FORGETS, 0)
            elif known and self._place is not None:
                self._score = min(max(self._score + self._correlation(self._place, t, lag) - PAR, LEAST), MOST)
        self._loop = lag is not None and self._score >= (TURNS if self._loop else LOOP)
        return self._loop

    def _correlation(self, place: Mask, t: float, lag: float) -> float:
        """Of the place's main movement with what that was a lag before."""
        times = np.array([at for at, _ in self._steps])
        steps = np.array([each for _, each in self._steps]).reshape(len(times), 2, -1)[..., place]
        moments = t - SPAN - np.arange(0, WINDOW, SPAN / 2)[:, None]
        now, before = (
            np.maximum(SPAN - np.abs(moments - ago - times), 0) @ steps.reshape(len(times), -1) for ago in (0, lag)
        )
        main = np.linalg.svd(now := now - now.mean(0), full_matrices=False)[2][0]
        return likeness(now @ main, (before - before.mean(0)) @ main)
