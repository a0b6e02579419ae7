"""A source that does not wait."""

from collections.abc import Iterable

from breathcam.frame import Frame
from breathcam.sources import CameraError, SourceEnded


class Unpaced:
    """Gives each frame as soon as it is asked for. Its clock is the frames' own."""

    dropped = 0
    problem: CameraError | None = None

    def __init__(self, frames: Iterable[Frame]) -> None:
        self._frames = iter(frames)
        self._t = 0.0

    def start(self) -> None:
        pass

    def stop(self) -> None:
        pass

    def now(self) -> float:
        return self._t

    def read(self, timeout: float) -> Frame:
        if (frame := next(self._frames, None)) is None:
            raise SourceEnded
        self._t = frame.t
        return frame
