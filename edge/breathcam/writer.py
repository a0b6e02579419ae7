"""A thread that does one file's writing, so that the frame loop never waits for the disk."""

import threading
from collections.abc import Callable


class Writer:
    """`write` saves whatever is the latest. It returns the seconds after which to call it again unasked, or None."""

    def __init__(self, name: str, write: Callable[[], float | None]) -> None:
        self._write = write
        self._woken, self._closing = threading.Event(), False
        # Not an executor, whose threads hold up the exit for as long as the disk hangs.
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def wake(self) -> None:
        self._woken.set()

    def close(self, timeout: float) -> None:
        """Write once more, giving up after `timeout` seconds."""
        self._closing = True
        self.wake()
        if self._thread.is_alive():
            self._thread.join(timeout)

    def _run(self) -> None:
        retry, closing = None, False
        while not closing:
            self._woken.wait(retry)
            self._woken.clear()
            closing = self._closing
            retry = self._write()
