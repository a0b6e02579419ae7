"""What was learnt while the sleeper breathed, to know them again after a turn or a pause."""

from math import exp, hypot, log

import numpy as np

from breathcam.dsp.arrays import TINY
from breathcam.dsp.tiles import Grid, Mask
from breathcam.estimators.judge.kinship import Kinship
from breathcam.estimators.judge.scorer import ln
from breathcam.estimators.judge.window import Rhythm, Window

# The spread of a sleeper's log rate from one minute to the next, and the share of the time that it is anything at all.
SPREAD, ANY_RATE = 0.25, 0.15
# A miscount can halve or double a rate. Beyond that its likelihood falls with this power.
FAR_RATE = 6
# The width of a profile's range of log rates, over which other rhythms are spread.
RANGE = log(6)
# The share of the usual rate and depth that each check renews.
RENEWAL = 0.1
# Without a jerk, a breath loses so many times the log of its shortfall in depth.
SLIGHTER = 2
# Cycles' worth of evidence in a rhythm's keeping time with a lamp or the camera's mount.
IN_TIME = 3
# Seconds for which another chest is remembered, counted while the sleeper breathes: at most, and for each meeting.
# Someone else is met in check after check. The sleeper's own far part falls out of step for one sigh.
STRANGER_SECONDS, MEETING_SECONDS = 45, 20
# Checks that must have met one before the user is told. A sleeper's own far part can pass for one in a check or two.
SURE_MEETINGS = 5
# In a stranger's place a rate must be nearer to the sleeper's than to theirs by so many spreads, in quadrature.
CLEARLY_NEARER = 1.5


class Acquaintance:
    """Periods are in samples."""

    def __init__(self, grid: Grid) -> None:
        self._period: float | None = None
        self._depth = self._in_time = 0.0
        self._stranger_seconds = np.zeros(grid.count, np.float32)
        self._stranger_periods = np.ones(grid.count, np.float32)
        self.off_limits = grid.none()  # where a stranger is, and nobody has moved since
        self._meetings = 0  # since there was last no stranger
        self.kinship = Kinship(grid)

    @property
    def strangers(self) -> Mask:
        return self._stranger_seconds > 0

    @property
    def two_chests(self) -> bool:
        return self._meetings >= SURE_MEETINGS

    def learn(self, rhythm: Rhythm, window: Window, *, anew: bool = False) -> None:
        """`anew`: in another pattern, whose depth has a scale of its own."""
        self._period = self._period * (rhythm.period / self._period) ** RENEWAL if self._period else rhythm.period
        # A window that reaches into a pause is slighter, and must not set the standard for what ends it.
        self._depth = rhythm.depth if anew else self._depth * (rhythm.depth / (self._depth + TINY)) ** RENEWAL
        self._in_time = window.in_time_with_room(rhythm)
        if anew:
            self.kinship.begin_anew(self.strangers)

    def odds_in_place(self, rhythm: Rhythm, window: Window) -> float:
        """Unless the sleeper has moved, what is slighter or newly in time with the room was hidden by the breathing."""
        unexplained = ln(1 - window.in_time_with_room(rhythm), 1 - self._in_time)
        return SLIGHTER * min(ln(rhythm.depth, self._depth), 0) + IN_TIME * min(unexplained, 0)

    def odds(self, period: float) -> float:
        """The log of how much likelier this sleeper is to show the period than some other rhythm is."""
        if not self._period:
            return 0
        ratio = max(period / self._period, self._period / period)
        usual = exp(-0.5 * (log(ratio) / SPREAD) ** 2) / (2.5 * SPREAD)
        return log((1 - ANY_RATE) * RANGE * usual + ANY_RATE * min(2 / ratio, 1) ** FAR_RATE)

    def meet_stranger(self, tiles: Mask, period: float) -> None:
        seconds = min(self._stranger_seconds[tiles].max(initial=0) + MEETING_SECONDS, STRANGER_SECONDS)
        self._stranger_seconds[tiles], self._stranger_periods[tiles] = seconds, period
        self.off_limits = self.off_limits | tiles
        self._meetings += 1

    def pass_time(self, seconds: float, body: Mask) -> None:
        self._stranger_seconds = np.maximum(self._stranger_seconds - seconds, 0) * ~body
        self.off_limits = self.off_limits & self.strangers
        self._meetings *= bool(self.strangers.any())

    def stir(self, tiles: Mask) -> None:
        """The sleeper may have moved into a stranger's place, or the stranger to its rim."""
        self.off_limits = self.off_limits & ~tiles

    def is_stranger(self, rhythm: Rhythm, window: Window) -> bool:
        """In a stranger's place, a rhythm is the sleeper's only if its rate is much nearer to the sleeper's."""
        if not (strangers := self.strangers).any():
            return False
        # Their ground is not searched, so they show at its rim. Traced again over that ground, they lead back to it.
        place = rhythm.pattern.place
        traced = window.like(rhythm.pattern, place | self.off_limits) or rhythm
        periods = self._stranger_periods[strangers & (place | traced.pattern.place)]
        own = abs(log(rhythm.period / (self._period or rhythm.period)))
        return bool((np.abs(np.log(rhythm.period / periods)) < hypot(own, CLEARLY_NEARER * SPREAD)).any())
