"""Running a service as the whole process: signals, threads and the way out."""

import contextlib
import logging
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator

import cv2

from breathcam.service.loop import Ending, Service

log = logging.getLogger(__name__)


@contextlib.contextmanager
def stopped_by_signals(stop: Callable[[], None]) -> Iterator[None]:
    """SIGTERM and Ctrl-C end it in good order."""
    before = {number: signal.signal(number, lambda *_: stop()) for number in (signal.SIGTERM, signal.SIGINT)}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def run_until_signalled(service: Service) -> Ending:
    cv2.setNumThreads(1)  # at this picture size more threads cost more processor time than they save
    with stopped_by_signals(service.stop), service:
        ending = service.run()
    if ending is Ending.WEDGED:
        log.error("The camera has stalled, and only a new process gets it back: exiting, to be started again")
    return ending


def leave(ending: Ending) -> int:
    """The exit status. With a stuck camera it exits at once, because that camera's exit handler would hang."""
    status = int(ending is Ending.WEDGED)
    if status or any(thread.name == "camera" for thread in threading.enumerate()):
        sys.stdout.flush()
        os._exit(status)
    return status
