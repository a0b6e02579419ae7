"""What is sounded, and when."""

from dataclasses import dataclass

# Seconds for which an armed monitor must be without its broker, and for which a test sounds.
UNHEARD_SECONDS, TEST_SECONDS = 60, 3


@dataclass(frozen=True, slots=True)
class Tune:
    """One bar, which is repeated. A buzzer has only the rhythm."""

    beeps: int
    beep_seconds: float  # and as long between two
    bar_seconds: float
    hz: float
    loudness: float


ALARM = Tune(beeps=3, beep_seconds=0.25, bar_seconds=2, hz=1000, loudness=0.9)
UNHEARD = Tune(beeps=1, beep_seconds=0.1, bar_seconds=10, hz=500, loudness=0.3)


class Chooser:
    """Times are on the monotonic clock."""

    def __init__(self, now: float) -> None:
        self._heard_at = self._testing_until = now
        self._hushed = False

    def test(self, now: float) -> None:
        self._testing_until = now + TEST_SECONDS

    def hush(self, now: float) -> None:
        """Ends a test, and the gentle tune for this outage. Only the monitor ends an alarm."""
        self._testing_until = now
        self._hushed |= now - self._heard_at >= UNHEARD_SECONDS

    def tune(self, now: float, *, alarm: bool, armed: bool, heard: bool) -> Tune | None:
        if heard:
            self._heard_at, self._hushed = now, False
        if alarm or now < self._testing_until:
            return ALARM
        return UNHEARD if armed and not self._hushed and now - self._heard_at >= UNHEARD_SECONDS else None
