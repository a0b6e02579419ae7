"""Whether the thread that reads a camera ever waits for it."""

import time
from pathlib import Path

# Seconds over which it is judged, and the share of them at work above which frames may be queueing unseen.
PERIOD_SECONDS, SATURATED_SHARE = 2, 0.8


def _working_seconds() -> float:
    """On a processor, or in the queue for one."""
    try:
        return time.thread_time() + int(Path("/proc/thread-self/schedstat").read_text().split()[1]) / 1e9
    except (OSError, ValueError, IndexError):
        return time.thread_time()


class ThreadLoad:
    """Make it and use it on that thread."""

    def __init__(self) -> None:
        self._since, self._worked, self._saturated = time.monotonic(), _working_seconds(), False

    def saturated(self) -> bool:
        if (elapsed := time.monotonic() - self._since) >= PERIOD_SECONDS:
            before, self._worked = self._worked, _working_seconds()
            self._since, self._saturated = self._since + elapsed, self._worked - before > SATURATED_SHARE * elapsed
        return self._saturated
