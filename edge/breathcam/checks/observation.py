"""Runs the monitor on a source for a short while, and notes what it saw."""

import contextlib
import time
from collections import Counter
from dataclasses import dataclass, field

from breathcam.frame import Frame
from breathcam.glare import white_share
from breathcam.monitor import Monitor, Why
from breathcam.monitor.lines import Reading, State
from breathcam.sources.base import CameraError, Source, SourceEnded
from breathcam.sources.faults.kinds import StreamFault
from breathcam.sources.live import LiveSource

FIRST_FRAME_SECONDS = 30  # a Pi Zero takes long to load picamera2, and a stream to give up
SILENCE_SECONDS = 8  # as long as the monitor waits before it calls a camera blind
WAIT_SECONDS = 0.2


@dataclass(slots=True)
class Observation:
    frames: int = 0
    dropped: int = 0
    first_t: float = 0
    last: Frame | None = None
    problem: CameraError | None = None
    brightness: float = 0
    fault: str | None = None
    stream_fault: StreamFault | None = None
    rate: float | None = None
    states: set[State] = field(default_factory=set)
    whys: Counter[Why] = field(default_factory=Counter)

    @property
    def seconds(self) -> float:
        return self.last.t - self.first_t if self.last else 0

    @property
    def fps(self) -> float:
        return (self.frames - 1) / self.seconds if self.seconds else 0

    @property
    def white_share(self) -> float:
        return white_share(self.last.grey) if self.last else 0


def observe(source: Source, monitor: Monitor, seconds: float) -> Observation:
    """Ends early once there is a breathing rate, or no usable picture."""
    seen = Observation()
    source.start()
    try:
        with contextlib.suppress(SourceEnded):
            while seen.seconds < seconds and seen.rate is None and State.BLIND not in seen.states:
                _note(seen, _next_frame(source, SILENCE_SECONDS if seen.last else FIRST_FRAME_SECONDS), monitor)
    except CameraError as error:
        seen.problem = error
    finally:
        source.stop()
    insight = monitor.insight()
    seen.dropped, seen.brightness, seen.fault = source.dropped, insight.brightness, insight.fault
    seen.stream_fault = source.stream_fault if isinstance(source, LiveSource) else None
    return seen


def _next_frame(source: Source, patience: float) -> Frame:
    deadline = time.monotonic() + patience
    while (frame := source.read(WAIT_SECONDS)) is None:
        if problem := source.problem:
            raise problem
        if time.monotonic() > deadline:
            raise CameraError(f"no picture came for {patience:g} s: check the camera's power, and its cable or network")
    return frame


def _note(seen: Observation, frame: Frame, monitor: Monitor) -> None:
    if seen.last is None:
        seen.first_t = frame.t
    seen.frames += 1
    seen.last = frame
    # The time that the camera took to open is no fault of its picture.
    for line in monitor.feed(Frame(frame.grey, frame.t - seen.first_t)):
        if isinstance(line, Reading):
            seen.states.add(line.state)
            seen.whys.update([line.why] if line.why else [])
            seen.rate = line.rate
