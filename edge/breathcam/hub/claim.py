"""Whether a monitor may publish in its room, when another may have the same name.

The one that is there keeps the room, and no monitor's "no alarm" may replace another's alarm.
"""

from dataclasses import dataclass
from enum import Enum, auto

# Another monitor keeps the room through this much silence: time for it to restart, and for the hub to ring.
RIVAL_SECONDS = 30
# Enough to hear one that is there: it sends a reading every second.
READING_SECONDS = 3


@dataclass(frozen=True, slots=True)
class Room:
    """As one connection has seen it. An outage silences everybody, so the time before does not count."""

    rival_heard: bool
    silent_for: float
    alarm: bool | None  # None if the broker holds no such flag


class Verdict(Enum):
    FREE = auto()
    WAIT = auto()  # its monitor may be on the way back
    TAKEN = auto()
    LEFT_IN_ALARM = auto()


class Claim:
    def __init__(self) -> None:
        self._held = self._has_rival = self._rival_alarm = False
        self._failures = 0  # connections lost or not made, since it last entered the room

    def note_failure(self) -> None:
        self._failures += 1

    def note_entry(self) -> None:
        self._held, self._has_rival, self._rival_alarm, self._failures = True, False, False, 0

    def judge(self, room: Room, *, alarm: bool, recovering: bool) -> Verdict:
        """`alarm` is this monitor's own. One that is `recovering` will take on the room's."""
        self._has_rival |= room.rival_heard
        if not self._has_rival:
            waits = not (alarm or recovering) and room.silent_for < self._patience(room)
            return Verdict.WAIT if waits else Verdict.FREE
        # A broker that has restarted may have forgotten the alarm, so only the living rival can take it back.
        self._rival_alarm = bool(room.alarm) or (self._rival_alarm and not room.rival_heard)
        if self._held and alarm and room.alarm is False:  # it lost the room while it was out of reach
            return Verdict.FREE
        if room.silent_for < RIVAL_SECONDS:
            return Verdict.TAKEN
        return Verdict.LEFT_IN_ALARM if self._rival_alarm and not alarm else Verdict.FREE

    def _patience(self, room: Room) -> float:
        """Seconds to listen for a rival that it has never heard, before it says "no alarm"."""
        if self._held:  # cut off by a broker that is still there: another may be entering with its alarm
            return READING_SECONDS if room.alarm or self._failures == 1 else 0
        # One that started in an outage has had no chance to hear whose alarm this is.
        return RIVAL_SECONDS if room.alarm and self._failures else 0
