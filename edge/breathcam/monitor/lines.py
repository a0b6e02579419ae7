"""What the monitor says."""

from dataclasses import asdict, dataclass
from enum import StrEnum

from breathcam.estimators.why import Why


class State(StrEnum):
    SEARCHING = "searching"
    BREATHING = "breathing"
    MOTION = "motion"
    REACQUIRING = "reacquiring"
    APNEA = "apnea"
    LOST = "lost"
    BLIND = "blind"
    PAUSED = "paused"


class EventKind(StrEnum):
    SIGNAL_FOUND = "signal_found"
    SIGNAL_LOST = "signal_lost"
    APNEA_START = "apnea_start"
    APNEA_END = "apnea_end"
    CAMERA_FAULT = "camera_fault"
    CAMERA_RESTORED = "camera_restored"
    ACKNOWLEDGED = "acknowledged"
    TEST = "test"
    BED_EMPTY = "bed_empty"
    UNGUARDED = "unguarded"


class Bed(StrEnum):
    OCCUPIED = "occupied"
    EMPTY = "empty"
    UNKNOWN = "unknown"


# Those that raise the alarm, if the monitor is armed.
ALARMING = (EventKind.APNEA_START, EventKind.SIGNAL_LOST, EventKind.CAMERA_FAULT)


@dataclass(frozen=True, slots=True)
class Reading:
    """One for every whole second. `rate` is in breaths a minute, and None when unsure."""

    t: int
    state: State
    rate: float | None
    quality: float
    armed: bool
    alarm: bool
    why: Why | None = None  # what stands in the way of `breathing`, where that is known
    activity: float = 0.0  # how much the sleeper was seen to move in that second, from 0 to 1


@dataclass(frozen=True, slots=True)
class Breath:
    """The same turning point of each breath."""

    t: float


@dataclass(frozen=True, slots=True)
class Pause:
    """A stillness of the chest, from `t`. It is told when it is over."""

    t: float
    seconds: float


@dataclass(frozen=True, slots=True)
class Event:
    """`seconds` counts from the last breath."""

    t: float
    event: EventKind
    reason: str | None = None
    seconds: float | None = None


Line = Reading | Breath | Pause | Event


def as_json(line: Line) -> dict[str, object]:
    """The line as the JSON object that users see."""
    fields = asdict(line)
    if isinstance(line, Event):
        fields = {key: value for key, value in fields.items() if value is not None}
    return {"type": type(line).__name__.lower(), **fields}
