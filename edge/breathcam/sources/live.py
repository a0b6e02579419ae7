"""A camera or stream as a Source: read in a thread of its own, and opened again whenever it fails."""

import contextlib
import threading
import time
from collections import deque
from collections.abc import Callable

from breathcam.config.schema import CameraConfig
from breathcam.frame import Frame
from breathcam.redact import redact
from breathcam.sources.base import CameraError, Feed
from breathcam.sources.faults.kinds import StreamFault
from breathcam.sources.intake import Intake
from breathcam.sources.pace import BURST_SECONDS
from breathcam.sources.thread_load import ThreadLoad

RETRY_SECONDS = 2  # between attempts to open: soon enough for a watcher, and no load on the camera
HANG_SECONDS = 35  # past every time-out that a feed sets
CLOSE_SECONDS = 2  # how long `stop` waits for the camera to close
BACKLOG_SECONDS = 1  # a frame that has waited longer gives way to a newer one, and counts as dropped
BACKLOG_FRAMES = 30  # bounds the memory
MAX_HUNG_READERS = 3  # a hung thread cannot be ended, and keeps its decoder's memory


class _Reader(threading.Thread):
    def __init__(self, work: Callable[["_Reader"], None]) -> None:
        super().__init__(target=work, args=(self,), name="camera", daemon=True)
        self.dismissed = threading.Event()
        self.progress = time.monotonic()


class LiveSource:
    """Keeps a short backlog, so that a burst loses nothing. A slow reader loses frames, evenly, and never more time."""

    def __init__(self, connect: Callable[[], Feed], camera: CameraConfig) -> None:
        self.dropped = 0
        self.problem: CameraError | None = None
        self._connect = connect
        self._changed = threading.Condition()
        self._intake = Intake(camera, time.monotonic())
        self._backlog: deque[tuple[float, Frame]] = deque()  # each with the time at which it came
        self._opened_at = 0.0
        self._reader: _Reader | None = None
        self._successor: _Reader | None = None  # takes over from a reader that is behind, once it has pictures
        self._dismissed: list[_Reader] = []

    @property
    def stream_fault(self) -> StreamFault | None:
        """Why the pictures that come cannot be trusted."""
        return self._intake.faults.worst(time.monotonic())

    def start(self) -> None:
        with self._changed:
            if self._reader is None:
                self._reader = _Reader(self._keep_reading)
                self._reader.start()

    def stop(self) -> None:
        with self._changed:
            reader = self._reader
            self._dismiss_all()
            self._backlog.clear()
            self.problem = None
        if reader:
            reader.join(CLOSE_SECONDS)

    def now(self) -> float:
        with self._changed:
            return self._intake.clock.now(time.monotonic())

    def read(self, timeout: float) -> Frame | None:
        with self._changed:
            if not (backlog := self._changed.wait_for(lambda: self._backlog, timeout)):
                self._replace_hung_reader()
                return None
            while len(backlog) > 1 and time.monotonic() - backlog[0][0] > BACKLOG_SECONDS:
                self._drop_oldest()
            return backlog.popleft()[1]

    def _drop_oldest(self) -> None:
        """What a stream had buffered before it was opened was never due."""
        self.dropped += self._backlog.popleft()[0] - self._opened_at > BURST_SECONDS

    def _dismiss(self, reader: _Reader | None) -> None:
        if reader:
            reader.dismissed.set()
            self._dismissed = [other for other in (*self._dismissed, reader) if other.is_alive()]

    def _dismiss_all(self) -> None:
        self._dismiss(self._reader)
        self._dismiss(self._successor)
        self._reader = self._successor = None

    def _promote_successor(self) -> None:
        self._dismiss(self._reader)
        self._reader, self._successor = self._successor, None

    def _replace_hung_reader(self) -> None:
        if self._reader is None or time.monotonic() - self._reader.progress < HANG_SECONDS:
            return
        wedged = 1 + sum(reader.is_alive() for reader in self._dismissed) >= MAX_HUNG_READERS
        self.problem = CameraError("reading the camera has hung; if this repeats, restart the camera", wedged=wedged)
        if not wedged:
            self._dismiss_all()
            self.start()

    def _keep_reading(self, reader: _Reader) -> None:
        for earlier in self._dismissed:
            earlier.join(CLOSE_SECONDS)  # it may still hold the device
        while not reader.dismissed.is_set():
            try:
                with contextlib.closing(self._connect()) as feed:
                    self._relay(feed, reader)
            except Exception as error:  # whatever a driver throws, the watch must go on
                with self._changed:
                    if reader is self._successor and self._intake.late:
                        self._promote_successor()  # the camera may serve only one viewer
                    elif reader is self._successor:
                        self._dismiss(reader)
                        self._successor = None
                    elif reader is self._reader:
                        self.problem = _as_camera_error(error)
            reader.progress = time.monotonic()
            reader.dismissed.wait(RETRY_SECONDS)

    def _relay(self, feed: Feed, reader: _Reader) -> None:
        intake, load, opened_at = self._intake, ThreadLoad(), None
        for shot in feed:
            saturated, arrival = load.saturated(), time.monotonic()
            reader.progress = arrival
            with self._changed:
                if reader.dismissed.is_set():
                    return
                if shot is None:
                    continue
                if opened_at is None:
                    opened_at = arrival
                    if reader is self._reader:
                        self._opened_at = arrival
                        intake.connect()
                if reader is self._successor:
                    if arrival - opened_at < BURST_SECONDS:
                        continue  # it may begin with frames that have been seen
                    self._promote_successor()
                    intake.connect(catching_up=True)
                t = intake.place(shot, arrival, saturated=saturated)
                if self._successor is None and intake.take_turn_to_catch_up(arrival):
                    self._successor = _Reader(self._keep_reading)
                    self._successor.start()
            if t is not None and (frame := intake.frame(shot, t, arrival)):
                self._deliver(frame, reader)

    def _deliver(self, frame: Frame, reader: _Reader) -> None:
        with self._changed:
            if not reader.dismissed.is_set():
                if len(self._backlog) == BACKLOG_FRAMES:
                    self._drop_oldest()
                self._backlog.append((time.monotonic(), frame))
                self.problem = None
                self._changed.notify_all()


def _as_camera_error(error: Exception) -> CameraError:
    if isinstance(error, CameraError):
        return error
    cause = redact(" ".join(str(error).split()))
    return CameraError(f"the camera failed with {type(error).__name__}: {cause}; report this if it repeats")
