"""Proposes rhythms, one at a time, so that no frame bears a whole search."""

from math import log

import numpy as np

from breathcam.dsp.arrays import Floats
from breathcam.dsp.tiles import Grid, Mask
from breathcam.estimators.detector.history import HZ, Samples
from breathcam.estimators.detector.models import Features
from breathcam.estimators.detector.rate import FRAMES_A_BREATH
from breathcam.estimators.detector.window import Rhythm, Window
from breathcam.estimators.why import Why
from breathcam.profiles import Profile

# Seconds that a window holds: at least, and at most. In between it is 5 of the profile's slowest breaths.
SHORTEST_WINDOW, LONGEST_WINDOW = 6, 24
# Rhythms that one search proposes.
CANDIDATES = 3
# A rhythm's power over that of noise, below which it is none (Mattioli et al., eq. 32).
# The faintest real chests have about twice as much.
PERIODIC = 12
# Log odds from which a rhythm may yet prove to be a chest's.
HOPEFUL = -2.5
# The log of its power over that of noise, below which a rhythm is no more than the best of many noisy channels.
PLAIN = log(60)
# Pixels of the camera's swing, and the share by which the room's light changes each sample, that are worth naming.
SHAKE, FLICKER = 0.05, 0.002
# What is left of a place's claim when a hopeless rhythm is found there; and the power by which it recovers each search.
SET_BACK, RECOVERY = 0.4, 0.9


def window_seconds(profile: Profile) -> int:
    return min(round(5 * 60 / profile.slowest_rate), LONGEST_WINDOW)


class Search:
    """Impostors lose their claim to a turn, or a few strong ones would keep a faint chest from ever being examined."""

    def __init__(self, grid: Grid, profile: Profile) -> None:
        self._grid, self._profile = grid, profile
        self.claims: Floats = np.ones(grid.count, np.float32)
        self._examined: list[tuple[float, Features]] = []  # in the present search, the strongest first
        self._window: Window | None = None
        self._samples: Samples | None = None  # the window's, also once the search is over
        self._usable, self._busy = grid.none(), False

    @property
    def hopeful(self) -> bool:
        return any(odds > HOPEFUL for odds, _ in self._examined)

    @property
    def impostors(self) -> Mask:
        return self.claims < SET_BACK**2

    def begin(self, window: Window, usable: Mask, *, busy: bool) -> None:
        """`busy`: something in view keeps moving far."""
        self._samples, self._busy = window.samples, busy
        self._window, self._usable, self._examined = window, usable.copy(), []
        self.claims **= RECOVERY

    def end(self) -> None:
        self._window = None

    def propose(self) -> tuple[Rhythm, Window] | None:
        """None once the search is over."""
        window = self._window
        rhythm = window.strongest(self.claims, self._usable) if window else None
        if window and rhythm and rhythm.strength > PERIODIC:
            return rhythm, window
        self._window = None
        return None

    def note(self, rhythm: Rhythm, odds: float, features: Features) -> None:
        """How like a chest the last proposal was."""
        self._examined.append((odds, features))
        if odds < HOPEFUL:
            self.claims[self._grid.around(rhythm.filter.place, 1)] *= SET_BACK
        if len(self._examined) == CANDIDATES:
            self._window = None
        elif self._window:
            self._window.take_out(rhythm)

    def obstacle(self, *, tentative: bool) -> Why:
        """What it saw in place of a chest. `tentative`: a track is on trial, and was left out of the search."""
        samples, strongest = self._samples, self._examined[0][1] if self._examined else None
        if not samples:
            return Why.SETTLING
        if samples.frame_samples > 60 * HZ / (2 * self._profile.slowest_rate) / FRAMES_A_BREATH:
            return Why.FEW_FRAMES
        if samples.shake.cumsum(0).std(0).max() > SHAKE:
            return Why.SHAKING
        if samples.light.mean(1).std() > FLICKER:
            return Why.FLICKER
        if strongest and strongest["strength"] > PLAIN and strongest["smooth"] > 0.2:
            return Why.NOT_A_CHEST
        return Why.TOO_FAINT if self.hopeful or tentative else Why.NOT_A_CHEST if self._busy else Why.STILL
