"""Which frames and tiles may be looked at, and how like a chest a rhythm in them is."""

from collections.abc import Callable, Generator
from dataclasses import dataclass

import numpy as np

from breathcam.dsp.arrays import Floats, Indices
from breathcam.dsp.tiles import Mask
from breathcam.estimators.judge.chest_signs import chest_signs
from breathcam.estimators.judge.follower import Follower
from breathcam.estimators.judge.history import HZ, SAMPLES, History
from breathcam.estimators.judge.scorer import Signs, fitted
from breathcam.estimators.judge.window import Rhythm, Window
from breathcam.profiles import Profile

# Seconds that a search looks back: at least, and at most. In between it is 5 of the profile's slowest breaths.
SHORTEST_WINDOW, LONGEST_WINDOW = 6, 24
# Seconds, and one breath more, that a followed chest is checked on.
CHECKED_SECONDS = 12
# A tile that moves far in this share of the time holds nothing as slight as a breath.
BUSY = 0.3
# Rhythms that one search examines.
CANDIDATES = 3
# Samples that a review takes: it yields so many times.
REVIEW_SAMPLES = 2

ChestOdds = Callable[[Signs, Rhythm, Window], float]


def fitted_odds(signs: Signs, rhythm: Rhythm, window: Window) -> float:
    return fitted("chest")(signs)


def window_seconds(profile: Profile) -> int:
    return min(round(5 * 60 / profile.slowest_rate), LONGEST_WINDOW)


@dataclass(frozen=True, slots=True)
class Review:
    """What the last breaths of a followed chest showed."""

    rhythm: Rhythm
    window: Window
    odds: float
    usable: Mask


class Examiner:
    def __init__(self, history: History, profile: Profile, chest_odds: ChestOdds) -> None:
        self.history, self._profile, self._chest_odds = history, profile, chest_odds
        self.allowed = ~history.grid.none()
        self.habit: Floats = np.zeros(history.grid.count, np.float32)
        self.moved_at = np.zeros(history.grid.count, np.int64)  # the last sample with body motion on each tile

    @property
    def quiet(self) -> Mask:
        quiet: Mask = self.allowed & (self.habit < BUSY)
        return quiet

    def seconds_since(self, sample: int) -> int:
        """As many as a window may hold, or 0 if they are too few for one."""
        seconds = min((self.history.now - sample) // HZ, window_seconds(self._profile))
        return seconds if seconds >= SHORTEST_WINDOW else 0

    def last_motion(self, tiles: Mask | Indices) -> int:
        return int(self.moved_at[tiles].max())

    def usable(self, window: Window, off_limits: Mask) -> Mask:
        usable: Mask = self.quiet & (self.moved_at < window.first) & ~off_limits
        return usable

    def examine(self, rhythm: Rhythm, window: Window) -> tuple[float, Signs]:
        signs = chest_signs(rhythm, window, self.habit)
        return self._chest_odds(signs, rhythm, window), signs

    def review(self, follower: Follower, off_limits: Mask) -> Generator[None, None, Review | None]:
        """Yields between its stages. None if too little of the chest has been seen."""
        seconds = min(self.seconds_since(follower.running_since), CHECKED_SECONDS + int(follower.period / HZ))
        if not seconds:
            return None
        window = Window(self.history, seconds * HZ, self._profile)
        usable = self.usable(window, off_limits)
        yield
        if not (rhythm := window.like(follower.pattern, usable)):
            return None
        yield
        return Review(rhythm, window, self.examine(rhythm, window)[0], usable)

    def unmix(self, follower: Follower, usable: Mask) -> None:
        if follower.surely_breathing:  # in a pause the sway would be taken for the breath, and the breath unmixed
            moved = self.last_motion(follower.pattern.tiles)
            follower.cancel(moved + 1, usable & (self.moved_at <= max(moved, self.history.now - SAMPLES)))
