"""One steady clock for a live source, from time stamps that run slow or fast, start anew, jump or are missing."""

import math

from breathcam.sources.pace import Pace

STALL_SECONDS = 1.5  # the clock waits this long for frames that Wi-Fi is holding back
GRACE_SECONDS = 0.5  # after that it runs on, this far behind
CATCH_UP_SECONDS = 2  # frames that stay late for this long are the new normal, not a burst after a hiccup
MAX_JUMP_SECONDS = 2  # a stamp this much further on than the machine's clock has been reset


class FrameClock:
    """Frames keep the spacing of their stamps, in real seconds. Every `arrival` and `present` is monotonic time."""

    def __init__(self, present: float) -> None:
        self._t, self._arrival = 0.0, present
        self._told = 0.0
        self._pace = Pace()
        self.reconnect()

    def reconnect(self, *, same_pace: bool = False, skipped: float = 0) -> None:
        """The next stamp has nothing to do with the last. `skipped`: seconds of late frames that will never come."""
        self._stamp: float | None = None
        self._stamp_arrival = self._stamp_t = 0.0
        self._late_since: float | None = None
        self._t += skipped
        self._pace = Pace(self._pace.value if same_pace else 1)

    def now(self, present: float) -> float:
        """The time of the last frame, running on by itself when no more come."""
        silence = present - self._arrival
        self._told = max(self._told, self._t + (silence - GRACE_SECONDS if silence > STALL_SECONDS else 0))
        return self._told

    def place(self, stamp: float | None, arrival: float, *, late: bool = False) -> float | None:
        """The time of a frame, or None if `now` has already passed it.

        `late`: stamps that fall behind are true, and the frames old.
        """
        by_arrival = max(self._told, self._t + arrival - self._arrival)
        t = self._by_stamp(stamp, arrival, by_arrival, late)
        if t < self._told:
            self._late_since = arrival if self._late_since is None else self._late_since
            if arrival - self._late_since < CATCH_UP_SECONDS:
                return None
            t = self._stamp_t = by_arrival
            self._pace.forget()
        self._t, self._arrival, self._late_since = t, arrival, None
        return t

    def _by_stamp(self, stamp: float | None, arrival: float, by_arrival: float, late: bool) -> float:
        step = math.nan if self._stamp is None or stamp is None else stamp - self._stamp
        waited, pace = arrival - self._stamp_arrival, self._pace
        self._stamp, self._stamp_arrival = stamp, arrival
        if 0 < step * pace.value < waited + MAX_JUMP_SECONDS:
            pace.add(step, arrival)
            self._stamp_t += step * (min(pace.value, 1) if late else pace.value)
        else:
            self._stamp_t = by_arrival
            pace.forget()
        return self._stamp_t
