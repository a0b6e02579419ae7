"""What is sounded, and when."""

from dataclasses import dataclass

from breathcam.hub.topics import Cause
from breathcam.monitor.lines import EventKind

# Seconds for which a guarding monitor must be without its broker.
UNHEARD_SECONDS = 60
# Seconds for which these two events sound.
TEST_SECONDS, UNGUARDED_SECONDS = 3, 60


@dataclass(frozen=True, slots=True)
class Tune:
    """One bar, which is repeated. A buzzer has only the rhythm."""

    beeps: int
    beep_seconds: float  # and as long between two
    bar_seconds: float
    hz: float
    loudness: float


ALARM = Tune(beeps=3, beep_seconds=0.25, bar_seconds=2, hz=1000, loudness=0.9)
GENTLE = Tune(beeps=1, beep_seconds=0.1, bar_seconds=10, hz=500, loudness=0.3)
# Tells the finger that its long press has counted.
CONFIRMATION = Tune(beeps=2, beep_seconds=0.05, bar_seconds=1, hz=750, loudness=0.3)


def tune_of(cause: str) -> Tune | None:
    """A restless sleeper is in no danger. A cause that is not known here is taken for a grave one."""
    return None if cause == Cause.NONE else GENTLE if cause == Cause.RESTLESS else ALARM


def loudest(*tunes: Tune | None) -> Tune | None:
    return max(filter(None, tunes), key=lambda tune: tune.loudness, default=None)


class EventTunes:
    """The sounds that end by themselves. Times are on the monotonic clock."""

    def __init__(self) -> None:
        self._until: dict[Tune, float] = {}

    def note(self, event: EventKind, now: float) -> None:
        match event:
            case EventKind.TEST:
                self.sound(ALARM, now + TEST_SECONDS)
            case EventKind.UNGUARDED:
                self.sound(GENTLE, now + UNGUARDED_SECONDS)
            case EventKind.SIGNAL_FOUND | EventKind.BED_EMPTY:
                self.sound(GENTLE, now)

    def sound(self, tune: Tune, until: float) -> None:
        self._until[tune] = until

    def hush(self) -> None:
        self._until.clear()

    def tune(self, now: float) -> Tune | None:
        return loudest(*(tune for tune, until in self._until.items() if now < until))


class MonitorTunes:
    """What the monitor's own sounder plays. Times are on the monotonic clock."""

    def __init__(self, now: float) -> None:
        self.events = EventTunes()
        self._heard_at = now
        self._hushed = False

    def hush(self, now: float) -> None:
        """Ends an event's sound, and the gentle tune for this outage. Only the monitor ends an alarm."""
        self.events.hush()
        self._hushed |= now - self._heard_at >= UNHEARD_SECONDS

    def confirm(self, now: float) -> None:
        self.events.sound(CONFIRMATION, now + CONFIRMATION.bar_seconds / 2)

    def tune(self, now: float, cause: Cause, *, guarding: bool, heard: bool) -> Tune | None:
        """`heard`: the broker is taking the monitor's messages."""
        if heard:
            self._heard_at, self._hushed = now, False
        unheard = guarding and not self._hushed and now - self._heard_at >= UNHEARD_SECONDS
        return loudest(tune_of(cause), self.events.tune(now), GENTLE if unheard else None)
