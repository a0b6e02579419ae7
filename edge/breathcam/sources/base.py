"""What the service asks of a source, and what a live source asks of a camera."""

from collections.abc import Callable, Generator
from typing import NamedTuple, Protocol

from breathcam.errors import BreathcamError
from breathcam.frame import Frame, Grey


class SourceEnded(Exception):
    """A file or a simulation has played to its end."""


class CameraError(BreathcamError):
    """A camera or stream cannot be opened or read. `wedged`: only a new process can get it back."""

    def __init__(self, message: str, *, wedged: bool = False) -> None:
        super().__init__(message)
        self.wedged = wedged


class SenderReport(NamedTuple):
    """From RTCP, in seconds on the sender's clock for the time of day: when it was sent, and its frame taken."""

    sent: float
    taken: float


class Shot(NamedTuple):
    """A frame that is made into a picture only if it is wanted, and before the next one is asked for."""

    stamp: float | None  # in seconds
    picture: Callable[[], Grey | None]  # grey or BGR, and the caller's to keep; None if it is ruined
    key: bool = False  # the frames that follow build on this one
    damaged: bool = False  # the decoder has patched over what was lost
    report: SenderReport | None = None  # if one came with this frame


# One connection to a camera, open until it is closed or raises. None says that it is alive, with no frame yet.
Feed = Generator[Shot | None, None, None]


class Source(Protocol):
    """Frames in real time. Its clock runs on through outages and between `stop` and `start`, and never goes back."""

    @property
    def dropped(self) -> int:
        """How many frames were due for analysis and were replaced by a newer one."""

    @property
    def problem(self) -> CameraError | None:
        """Why no frames come, while none do."""

    def start(self) -> None:
        """Begin to open the camera, without waiting for it. An absent one is retried without end."""

    def read(self, timeout: float) -> Frame | None:
        """The next frame, or None after `timeout` seconds. Raises SourceEnded at the end of a file."""

    def now(self) -> float:
        """The present on the frames' clock."""

    def stop(self) -> None:
        """Close the camera. Never hangs."""
