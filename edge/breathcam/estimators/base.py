"""What the monitor asks of an estimator. Masks are over tiles."""

from dataclasses import dataclass
from math import inf
from typing import Protocol

from breathcam.dsp.arrays import Floats
from breathcam.dsp.tiles import Mask
from breathcam.estimators.why import Why
from breathcam.frame import Frame
from breathcam.measuring.measurement import Measurement


@dataclass(frozen=True, slots=True)
class Upheaval:
    """Body motion. The sleeper may now be anywhere around its trail."""

    now: Mask
    trail: Mask  # everywhere that it has been


@dataclass(frozen=True, slots=True)
class View:
    """One usable frame, and what the motion gate made of it. Its arrays are replaced, never written to."""

    measurement: Measurement
    allowed: Mask  # by the user's regions
    habit: Floats  # the share of the last seconds in which each tile moved far
    upheaval: Upheaval | None = None
    frame: Frame | None = None  # for the methods that measure a region of their own; a replay has none
    patience: float = 0  # seconds that a search may take before the alarm comes; 0 if none is pending
    moved: Mask | None = None  # what has moved far, and does not do so by habit; None between looks
    lost_in: float = inf  # seconds until that alarm comes, unless the sleeper is found or moves


@dataclass(frozen=True, slots=True)
class Sighting:
    """What an estimator makes of the views so far."""

    place: Mask  # where the breathing is followed; empty until it is found
    watched: Mask  # where the sleeper can be
    breaths: tuple[float, ...] = ()  # times of those that this frame confirmed
    breathing: bool = False  # a run of breaths is going on
    last_breath: float = 0
    still_for: float = 0  # seconds of watching since the last breathing movement ended
    inhaling: bool = False  # what may be the next breath has begun
    restless: bool = False  # the sleeper is moving, though the motion gate may not say so
    why: Why | None = None  # what stands in the way of finding the breathing
    strangers: Mask | None = None  # while the sleeper is sought, where someone else is known to lie
    two_chests: bool = False  # something else has kept passing for a chest, so the wrong one may be followed


class Estimator(Protocol):
    """Made for one profile and one grid of tiles; a picture of another size gets a new one."""

    def feed(self, view: View) -> Sighting: ...

    def measure(self) -> tuple[float | None, float]:
        """The rate, or None when unsure, and its quality. Asked once a second."""

    def waveform(self) -> tuple[Floats, Floats]:
        """Times and values of the last 30 s or less, in which a usual breath spans about 1."""

    def maps(self) -> tuple[Floats, Mask]:
        """How much each tile adds to the waveform, from 0 to 1, and where something else keeps moving."""
