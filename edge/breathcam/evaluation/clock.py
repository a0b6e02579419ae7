"""Times in a recording, as its reader sees them."""

from dataclasses import dataclass
from datetime import time

from breathcam.config.keys import DAY_SECONDS


def clock_text(seconds: float) -> str:
    """Such as 0:07 or 1:02:03."""
    minutes, second = divmod(round(seconds), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}" if hours else f"{minute}:{second:02}"


def seconds_of_day(moment: time) -> float:
    return 3600 * moment.hour + 60 * moment.minute + moment.second + moment.microsecond / 1e6


@dataclass(frozen=True, slots=True)
class Clock:
    start: time | None = None  # the first frame's time of day

    @property
    def origin(self) -> float:
        return 0 if self.start is None else seconds_of_day(self.start)

    def text(self, t: float) -> str:
        """The time of day if that is known, and else the time into the recording."""
        if self.start is None:
            return clock_text(t)
        minutes, second = divmod(round(self.origin + t) % DAY_SECONDS, 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"
