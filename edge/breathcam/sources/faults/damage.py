"""Lost packets. The smeared pictures are still analysed: gaps in their place would make an apnea's alarm late."""

import math
from collections import deque

# Damage in so many different seconds of a span leaves little clean time in which to find a chest.
TIMES, SPAN_SECONDS = 3, 60


class Damage:
    def __init__(self) -> None:
        self._times = deque([-math.inf] * TIMES, maxlen=TIMES)

    def is_frequent_with(self, t: float) -> bool:
        """Call it for every damaged frame."""
        if t - self._times[-1] >= 1:
            self._times.append(t)
        return t - self._times[0] < SPAN_SECONDS
