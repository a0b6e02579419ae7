"""When the daily summary is due: once for each local date, whatever the clock does. Times are Unix times."""

from dataclasses import dataclass
from datetime import datetime, time
from time import tzset

from breathcam.config.keys import DAY_SECONDS

# A step of the clock beyond this is a change of date, and says nothing about how much of the night has passed.
LEAP_SECONDS = DAY_SECONDS / 2
# Seconds in which a time server answers a Pi that has just started, or takes back a wrong answer.
SETTLING_SECONDS = 600


@dataclass(slots=True)
class Period:
    """The time since the last daily summary."""

    start: float
    seconds: int = 0  # for which the service has run in it
    sent_for: int | None = None  # the ordinal of that summary's date; None before the first


class Schedule:
    """`period` is that of an earlier run, if there was one."""

    def __init__(self, at: time, now: float, period: Period | None) -> None:
        self.period = period or Period(now)
        self._at, self._before, self._inherited = at, now, period is not None
        self._uptime = self._wait_until = 0

    def is_due(self, now: float) -> bool:
        """Call it once for each second that passes."""
        tzset()  # or the C library keeps the time zone that it read at the start
        period = self.period
        period.seconds += 1
        self._uptime += 1
        if abs(now - self._before) > LEAP_SECONDS and not self._is_catching_up(now):
            self._follow_leap(now - self._before)
        before, self._before = self._before, now
        days = self._day(now) - (period.sent_for or self._day(period.start))
        if days < -1 and self._uptime >= SETTLING_SECONDS:  # a clock that stays behind would never reach the next date
            days = self._day(now) - self._day(before)
        return days > 0 and self._uptime >= self._wait_until

    def begin_next(self, now: float) -> None:
        self.period, self._inherited = Period(now, sent_for=self._day(now)), False

    def _day(self, moment: float) -> int:
        """The latest date whose summary time has come. No skipped or repeated hour adds or drops one."""
        local = datetime.fromtimestamp(moment)
        return local.toordinal() - (local.time() < self._at)

    def _is_catching_up(self, now: float) -> bool:
        """A Pi starts with the time at which it stopped, or an older one. The days that it then skips did pass."""
        was_behind = self._uptime < SETTLING_SECONDS or self._before < self.period.start
        return self._inherited and was_behind and now > self._before and not self._wait_until

    def _follow_leap(self, seconds: float) -> None:
        period = self.period
        period.start = max(period.start + seconds, 0)
        if period.sent_for:
            period.sent_for += round(seconds / DAY_SECONDS)
        self._wait_until = self._uptime + SETTLING_SECONDS
