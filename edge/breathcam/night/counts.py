"""Counts a night or a recording from the monitor's lines. It knows no clock."""

from collections import Counter
from dataclasses import dataclass, field

from breathcam.monitor.lines import Line, Pause, Reading, State
from breathcam.night.periodic import PeriodicBreathing

# Activity from which a second belongs to a movement, and the calm seconds that end one.
MOVING, CALM_SECONDS = 0.25, 10
# From this length on, sleep medicine calls an adult's pause an apnea, and counts it by the hour.
ADULT_PAUSE_SECONDS = 10


@dataclass(slots=True)
class Counts:
    guarded_seconds: int = 0
    followed_seconds: int = 0  # in which the chest was seen to breathe or to lie still
    pauses: int = 0  # of half the apnea limit or more
    adult_pauses: int = 0
    longest_pause_seconds: int = 0
    periodic_seconds: int = 0
    alarms: int = 0
    movements: int = 0
    rates: Counter[float] = field(default_factory=Counter)  # the seconds at each

    @property
    def periodic_share(self) -> float:
        return min(self.periodic_seconds / max(self.followed_seconds, 1), 1)

    @property
    def pauses_per_hour(self) -> float:
        return 3600 * self.adult_pauses / max(self.followed_seconds, 1)


class LineCounter:
    """Hand it new `counts` at any time: what is under way is not counted again."""

    def __init__(self, counts: Counts, apnea_seconds: float) -> None:
        self.counts = counts
        self.least_pause = apnea_seconds / 2
        self.apnea: Pause | None = None  # so far; its own line comes only when it is over
        self._periodic = PeriodicBreathing()
        self._calm = CALM_SECONDS
        self._longest_other = 0  # an apnea's final length may be less than it seemed while it went on

    def add(self, line: Line, still_for: float) -> None:
        if isinstance(line, Pause):
            self._count_pause(line)
            self.counts.periodic_seconds += round(self._periodic.add(line))
            self.apnea = None
        elif isinstance(line, Reading):
            self._count_second(line)
            if line.state is State.APNEA and still_for:
                self._count_pause(so_far := Pause(line.t - still_for, still_for))
                self.apnea = so_far

    def _count_second(self, reading: Reading) -> None:
        counts = self.counts
        was_calm, self._calm = self._calm >= CALM_SECONDS, 0 if reading.activity >= MOVING else self._calm + 1
        if not reading.armed or reading.state is State.BLIND:
            return
        counts.guarded_seconds += 1
        counts.followed_seconds += reading.state in (State.BREATHING, State.APNEA)
        counts.movements += was_calm and not self._calm
        if reading.rate is not None:
            counts.rates[reading.rate] += 1

    def _count_pause(self, pause: Pause) -> None:
        counts, apnea = self.counts, self.apnea
        counted = apnea.seconds if apnea and pause.t < apnea.t + apnea.seconds else 0
        counts.pauses += counted < self.least_pause <= pause.seconds
        counts.adult_pauses += counted < ADULT_PAUSE_SECONDS <= pause.seconds
        longest = counts.longest_pause_seconds
        self._longest_other = min(self._longest_other, longest) if counted else longest
        if counts.pauses:
            counts.longest_pause_seconds = max(self._longest_other, round(pause.seconds))
