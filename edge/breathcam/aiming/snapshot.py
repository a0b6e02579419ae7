"""One moment of the monitor, as the frame loop hands it to the page."""

from dataclasses import dataclass

from breathcam.frame import Grey, Region
from breathcam.hub.topics import Cause
from breathcam.monitor import Bed, Insight, State, Why

# With no rate either, a breath that is this many seconds old no longer vouches for the present.
RECENT_SECONDS = 5


@dataclass(frozen=True, slots=True)
class Snapshot:
    """Nothing in it changes afterwards, so any thread may read it."""

    picture: Grey | None  # None while the camera is closed or silent
    insight: Insight
    state: State
    state_seconds: float = 0  # how long the page has seen this state with these boxes
    rate: float | None = None
    quality: float = 0
    cause: Cause = Cause.NONE  # of the alarm
    breath_seconds: float = 0  # since the last breath that the page has seen
    why: Why | None = None
    armed: bool = False
    reaches: tuple[str, ...] | None = None  # the ways by which an alarm would reach anyone; None in a preview
    bed: Bed = Bed.UNKNOWN
    away_doubted: bool = False
    two_chests: bool = False
    proposals: tuple[Region, ...] = ()  # for the bed's box
    ignored: bool = False  # the breathing lies in an ignored box
    outside: bool = False  # or outside the watched one

    @property
    def alarm(self) -> bool:
        return self.cause is not Cause.NONE

    @property
    def acknowledged(self) -> bool:
        """An alarm is silenced, and nobody has come to the bed yet."""
        return self.bed is Bed.OCCUPIED and not self.armed and self.reaches is not None

    @property
    def usable(self) -> bool:
        return self.picture is not None and not self.insight.fault

    @property
    def breathing(self) -> bool:
        """The state outlasts the picture and the last breath by many seconds. The page claims only what is seen."""
        recent = self.rate is not None or self.breath_seconds < RECENT_SECONDS
        return self.state is State.BREATHING and self.usable and recent

    @property
    def awaiting_breath(self) -> bool:
        """A pause that is not yet an apnea."""
        return self.state is State.BREATHING and self.usable and not self.breathing
