"""The topics of one room, and the plain values that they carry."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

from breathcam.monitor import Command
from breathcam.monitor.lines import Bed, State
from breathcam.monitor.settings import Saved

ONLINE, OFFLINE = "online", "offline"
# The one command that is not the monitor's.
SUMMARY = "summary"
COMMANDS: tuple[str, ...] = (*Command, SUMMARY)


class Cause(StrEnum):
    """Why the alarm is on."""

    NONE = "none"
    APNEA = "apnea"
    STILL = "still"
    RESTLESS = "restless"
    CAMERA_FAULT = "camera_fault"


CAUSE_WORDS: dict[str, str] = {
    Cause.APNEA: "no breathing seen",
    Cause.STILL: "the breathing was lost",
    Cause.RESTLESS: "too restless to measure",
    Cause.CAMERA_FAULT: "no usable picture",
}


class RateAlert(StrEnum):
    NONE = "none"
    HIGH = "high"
    LOW = "low"


@dataclass(frozen=True, slots=True)
class Status:
    """The present, as the hub should see it."""

    state: State = State.SEARCHING
    rate: int | None = None
    armed: bool = False
    alarm: bool = False
    cause: Cause = Cause.NONE
    alarm_known: bool = True  # else it does not know that there is no alarm
    activity: float | None = None  # None without a picture
    rate_alert: RateAlert = RateAlert.NONE
    bed: Bed = Bed.UNKNOWN

    def retained_values(self) -> dict[str, str]:
        """The cause comes first, so that whoever reacts to the alarm can already read it."""
        flags = {
            "alarm": self.alarm,
            "apnea": self.state is State.APNEA,
            "armed": self.armed,
            "monitoring": self.state is not State.PAUSED,
        }
        values = {"alarm_cause": self.cause.value} | {name: "ON" if on else "OFF" for name, on in flags.items()}
        known = values if self.alarm_known else {name: values[name] for name in ("armed", "monitoring")}
        return known | {"rate_alert": self.rate_alert.value, "bed": self.bed.value}

    def expiring_values(self) -> dict[str, str]:
        return {"state": self.state.value, "rate": str(self.rate), "activity": str(self.activity)}


@dataclass(frozen=True, slots=True)
class Retained:
    """What the broker remembers of a room."""

    saved: Saved | None = None  # None if it holds no alarm flag
    cause: Cause = Cause.NONE
    monitoring: bool = False

    @staticmethod
    def of(values: Mapping[str, str]) -> "Retained":
        armed, alarm, apnea, monitoring = (
            values.get(name) == "ON" for name in ("armed", "alarm", "apnea", "monitoring")
        )
        cause = next((cause for cause in Cause if cause == values.get("alarm_cause")), Cause.NONE)
        # The flags go out one by one, so a monitor may have died between two.
        alarm |= apnea or cause is not Cause.NONE
        known = alarm or values.get("alarm") == "OFF"
        acknowledged = values.get("bed") == Bed.OCCUPIED and not (armed or alarm)
        saved = Saved(armed or alarm, alarm, apnea, acknowledged=acknowledged)
        return Retained(saved if known else None, cause, monitoring)


@dataclass(frozen=True, slots=True)
class Topics:
    prefix: str
    room: str

    def __getitem__(self, name: str) -> str:
        return f"{self.prefix}/{_one_level(self.room)}/{name}"

    @property
    def device_id(self) -> str:
        """The monitor's name at the broker and in the hub. It outlives restarts and changes of the display name."""
        return _one_level(f"{self.prefix}_{self.room}")


def _one_level(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9_-]", "_", text)
