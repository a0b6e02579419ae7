"""What a bedside unit knows of one room, and what it sounds for it. Times are on the monotonic clock."""

from dataclasses import dataclass

from breathcam.hub.topics import CAUSE_WORDS, Cause
from breathcam.monitor import Bed
from breathcam.sounder.tunes import ALARM, GENTLE, EventTunes, Tune, loudest, tune_of

# `rate` only lets the monitor see that someone listens.
TOPICS = ("event", "alarm_cause", "armed", "bed", "reading", "rate")
# A monitor sends a reading each second. This silence outlasts its restart, and is noticed without the broker's help.
SILENT_SECONDS = 20
# After a power cut, the network and the broker get this long to come up.
BOOT_SECONDS = 90
# A living monitor obeys the button within this time.
OBEY_SECONDS = 3


@dataclass(frozen=True, slots=True)
class Condition:
    text: str
    tune: Tune | None = None


class Room:
    def __init__(self, now: float) -> None:
        self.cause: str | None = None
        self._armed: bool | None = None
        self._occupied = False  # also while an acknowledged alarm may come again, when it is not armed
        self._heard_at = self._pressed_at = now
        self._hushed: Condition | None = None
        self.events = EventTunes()

    @property
    def alarm(self) -> bool:
        return self.cause not in (None, Cause.NONE)

    def hear(self, topic: str, text: str, now: float) -> None:
        """`topic` is the last level alone."""
        match topic:
            case "alarm_cause" if text:
                self.cause = text
            case "armed" if text:
                self._armed = text == "ON"
            case "bed":
                self._occupied = text == Bed.OCCUPIED
            case "reading" if self.cause:  # readings are no comfort while the alarm's topic is withheld
                self._heard_at = now
                if now - self._pressed_at > OBEY_SECONDS:
                    self._hushed = None

    def condition(self, now: float, *, connected: bool) -> Condition:
        silence = now - self._heard_at
        if silence >= SILENT_SECONDS:
            if self._armed or self._occupied or self.alarm:
                return Condition("ALARM: the armed monitor is out of reach", ALARM)
            if not connected:
                unknown = self._armed is None and silence >= BOOT_SECONDS  # so it may be armed
                return Condition("the broker is out of reach", ALARM if unknown else GENTLE)
            if self.cause is None:
                return Condition("no such monitor is known at the broker: check the room and mqtt.prefix", GENTLE)
            return Condition("offline, and not armed")
        if self.cause is None:
            return Condition("waiting for the monitor")
        if self.alarm:
            return Condition(f"ALARM: {CAUSE_WORDS.get(self.cause, 'see the monitor')}", tune_of(self.cause))
        return Condition("armed" if self._armed else "not armed")

    def hush(self, now: float, *, connected: bool) -> None:
        """Until the condition changes, or the monitor shows that it lives and has not obeyed."""
        self._hushed, self._pressed_at = self.condition(now, connected=connected), now
        self.events.hush()

    def tune(self, now: float, *, connected: bool) -> Tune | None:
        condition = self.condition(now, connected=connected)
        if condition != self._hushed:
            self._hushed = None
        return loudest(None if self._hushed else condition.tune, self.events.tune(now))
