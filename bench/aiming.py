"""What the aiming page costs the frame loop: closed, open, watched, and with viewers who never take their answer.

Run from the checkout: OPENBLAS_NUM_THREADS=1 python -m bench.aiming
"""

import argparse
import multiprocessing
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from http.client import HTTPConnection
from itertools import islice
from pathlib import Path

import cv2
import numpy as np

from bench.budget.board import describe
from breathcam.aiming.link import LOOPBACK
from breathcam.aiming.page import Page
from breathcam.aiming.server import MAX_CONNECTIONS_EACH, PATIENCE_SECONDS
from breathcam.config.schema import AimConfig, Config
from breathcam.frame import Frame
from breathcam.monitor import Monitor
from breathcam.sources.simulator import Scene

FPS, LOCK_SECONDS = 10, 30
# As live.js does.
POLL_SECONDS = 0.2

Viewer = Callable[[int, str], None]


def nobody(_port: int, _token: str) -> None:
    pass


def phone(port: int, token: str) -> None:
    while True:
        connection = HTTPConnection(LOOPBACK, port)
        connection.request("GET", f"/{token}/view")
        connection.getresponse().read()
        time.sleep(POLL_SECONDS)


def stalled_phones(port: int, token: str) -> None:
    """Half of them never end their request, and the others never read the answer."""
    while True:
        with ExitStack() as held, suppress(ConnectionError):
            for number in range(MAX_CONNECTIONS_EACH):
                connection = held.enter_context(socket.create_connection((LOOPBACK, port)))
                connection.sendall(f"GET /{token}/view HTTP/1.0\r\n".encode() + b"\r\n" * (number % 2))
            time.sleep(PATIENCE_SECONDS)


CASES: dict[str, Viewer | None] = {"closed": None, "open": nobody, "one phone": phone, "stalled": stalled_phones}


@contextmanager
def viewed(page: Page, viewer: Viewer | None) -> Iterator[None]:
    with ExitStack() as stack:
        if viewer:
            stack.callback(page.close)
            process = multiprocessing.get_context("spawn").Process(
                target=viewer, args=page.open(AimConfig(LOOPBACK, 0))
            )
            process.start()
            stack.callback(process.kill)
            time.sleep(3)  # for its imports
        yield


def queued_seconds() -> float:
    """How long this thread has waited for a core so far."""
    return int(Path("/proc/thread-self/schedstat").read_text().split()[1]) / 1e9


def measure(monitor: Monitor, page: Page, frames: list[Frame]) -> str:
    """Plays the frames in real time. Waiting for a core is left out, and waiting for another thread is not."""
    in_page, turns = 0.0, []
    others_before, began = time.process_time() - time.thread_time(), time.monotonic()
    for number, frame in enumerate(frames):
        queued = queued_seconds()
        due = max(began + number / FPS, time.monotonic())
        time.sleep(max(0, due - time.monotonic()))
        lines, before = monitor.feed(frame), time.thread_time()
        page.after_turn(frame, lines)
        in_page += time.thread_time() - before
        turns.append(1000 * (time.monotonic() - due - (queued_seconds() - queued)))
    others = (time.process_time() - time.thread_time() - others_before) / (time.monotonic() - began)
    return (
        f"page {1000 * in_page / len(frames):.3f} ms a frame; other threads {others:.1%} of a core; "
        f"frame done after {np.median(turns):.1f} ms (median), {np.percentile(turns, 99):.1f} ms (p99)"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=20, help="for each case")
    seconds = parser.parse_args().seconds
    cv2.setNumThreads(1)
    config = Config()
    monitor, frames = Monitor(config.settings), Scene(seconds=LOCK_SECONDS + len(CASES) * seconds, fps=FPS).frames()
    page = Page(config, monitor)
    for frame in islice(frames, LOCK_SECONDS * FPS):
        monitor.feed(frame)
    print(describe())
    for name, viewer in CASES.items():
        drawn = list(islice(frames, seconds * FPS))
        with viewed(page, viewer):
            print(f"{name}: {measure(monitor, page, drawn)}", flush=True)


if __name__ == "__main__":
    main()
