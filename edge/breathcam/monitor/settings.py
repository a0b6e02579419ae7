"""What the monitor is told at its start."""

from dataclasses import dataclass, replace

from breathcam.frame import Region
from breathcam.monitor.bed_look import Look
from breathcam.profiles import PROFILES, Profile


@dataclass(frozen=True, slots=True)
class Timing:
    """The state table's times."""

    apnea_seconds: float | None = None  # None: the profile's limit
    reacquire_seconds: float = 30
    restless_seconds: float = 300
    blind_seconds: float = 8
    pause_seconds: float = 3600  # 0: a pause never runs out
    start_seconds: float = 0  # how long an armed monitor waits for a camera that is still opening


@dataclass(frozen=True, slots=True)
class Settings:
    profile: str = "infant"
    estimator: str = "pyramid"
    roi: Region | None = None
    ignore: tuple[Region, ...] = ()
    timing: Timing = Timing()

    @property
    def apnea_seconds(self) -> float:
        return self.timing.apnea_seconds or PROFILES[self.profile].apnea_seconds

    @property
    def room_profile(self) -> Profile:
        """With this room's apnea limit."""
        return replace(PROFILES[self.profile], apnea_seconds=self.apnea_seconds)


@dataclass(frozen=True, slots=True)
class Saved:
    """What must outlive a restart. It stays equal to itself while the sleeper breathes or nobody is expected."""

    armed: bool = False
    alarm: bool = False
    apnea: bool = False
    paused: bool = False
    paused_for: float = 0  # seconds of the pause already spent
    breathless_for: float = 0  # seconds since the last breath, while armed and not in `breathing`
    empty: bool = False  # the bed is
    acknowledged: bool = False  # an alarm was, and nobody has come to the bed
    expected: bool = False  # someone may be in the bed, and `unguarded` is yet to be said
    waited_for: float = 0  # seconds already spent on either of those two
    looks: tuple[Look, ...] = ()  # of the empty bed, as taught
