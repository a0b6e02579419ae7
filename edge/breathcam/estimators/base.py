"""What the monitor asks of an estimator. Masks are over tiles."""

from dataclasses import dataclass
from typing import Protocol

from breathcam.dsp.arrays import Floats
from breathcam.dsp.tiles import Mask
from breathcam.estimators.why import Why
from breathcam.frame import Frame
from breathcam.measuring.measurement import Measurement

# Seconds for which two tracks must have kept different time to be two chests.
APART_SECONDS = 20


@dataclass(frozen=True, slots=True)
class View:
    """One usable frame, and what the motion gate made of it. Its arrays are replaced, never written to."""

    measurement: Measurement
    allowed: Mask  # by the user's regions
    habit: Floats  # the share of the last seconds in which each tile moved far
    motion: Mask | None = None  # where a body is moving
    frame: Frame | None = None  # for the methods that measure a region of their own; a replay has none
    rocking: bool = False  # the whole bed moves to a beat, so the last motion was nobody's


@dataclass(frozen=True, slots=True)
class Sighting:
    """What is seen of one chest."""

    track: int  # its number, for as long as it is followed
    place: Mask
    breaths: tuple[float, ...] = ()  # times of those that this frame confirmed
    breathing: bool = False  # a run of breaths is going on
    last_breath: float = 0
    still_for: float = 0  # seconds of watching since the last breathing movement ended
    inhaling: bool = False  # what may be the next breath has begun
    hidden_until: float = 0  # the last time at which a jerk or a cover may have hidden a breath
    apart_for: float = 0  # seconds in which it has kept other time than the older tracks


@dataclass(frozen=True, slots=True)
class Findings:
    """What an estimator makes of the views so far."""

    sightings: tuple[Sighting, ...] = ()  # the oldest first
    why: Why = Why.SETTLING  # what stands in the way of finding another
    restless: Mask | None = None  # where a body jerks too much to be followed, though the motion gate may not say so


class Estimator(Protocol):
    """Made for one profile and one grid of tiles. A `track` is one of the latest findings'."""

    def feed(self, view: View) -> Findings: ...

    def measure(self, track: int) -> tuple[float | None, float]:
        """The rate, or None when unsure, and its quality. Asked once a second."""

    def waveform(self, track: int) -> tuple[Floats, Floats]:
        """Times and values of the last 30 s or less, in which a usual breath spans about 1."""

    def shares(self, track: int) -> Floats:
        """How much each tile adds to the waveform, from 0 to 1."""

    def impostors(self) -> Mask:
        """Where something else keeps moving."""
