"""The chest's movement: uneven breaths, sighs, pauses and shallow spells."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from breathcam.sources.simulator.swings import Draught

# Share of a breath by which the heartbeat moves the chest.
HEARTBEAT_DEPTH = 0.02
# Seconds in which a chest settles after its last breath, and in which it comes back up.
SINKING_SECONDS, RISING_SECONDS = 8, 2


@dataclass(frozen=True, slots=True)
class Pause:
    """The last breath ends at `at`, and the next begins `seconds` later."""

    at: float
    seconds: float


@dataclass(frozen=True, slots=True)
class Shallow:
    """Breaths are `depth` times as deep for a while."""

    at: float
    seconds: float
    depth: float = 0.3


@dataclass(frozen=True, slots=True)
class Sigh:
    """The first breath from `at` on is `depth` times as deep, and twice as long."""

    at: float
    depth: float = 4


@dataclass(frozen=True, slots=True)
class Manner:
    """How a sleeper breathes. Sizes are shares of a usual breath."""

    rest: float = 0.12  # of each breath's time, between out and in
    drift: float = 0  # spread of the rate, from one half-minute to the next
    wander: float = 0  # of the level that the chest comes back to
    hitch: float = 0  # how far a breath turns back halfway: above 0 on the way in, below 0 on the way out
    sinking: float = 0  # how far the chest goes on settling in a pause
    heartbeat: float = HEARTBEAT_DEPTH
    slow_in: float = 0  # added to the share of the time, about 0.38, that breathing in takes


Spell = Pause | Shallow | Sigh


class Chest:
    """`irregularity` is the spread of the breaths' lengths as a share of their mean; depths vary twice as much."""

    def __init__(
        self,
        rate: float,
        seconds: float,
        irregularity: float,
        spells: Sequence[Spell],
        rng: np.random.Generator,
        manner: Manner = Manner(),
    ) -> None:
        self._manner = manner
        self._heart_hz = min(2.6, 0.6 + rate / 25) * rng.uniform(0.95, 1.1)
        self._pauses = sorted((spell for spell in spells if isinstance(spell, Pause)), key=lambda pause: pause.at)
        pauses, shallows = list(self._pauses), [spell for spell in spells if isinstance(spell, Shallow)]
        sighs = sorted((spell for spell in spells if isinstance(spell, Sigh)), key=lambda sigh: sigh.at)
        inhaling = rng.uniform(0.32, 0.44) + manner.slow_in
        self._wander, drift = (
            Draught(hz, -np.inf, seed=int(inhaling * 1e9) + n) for n, hz in enumerate((rate / 400, 0.03))
        )
        turns: list[tuple[float, float]] = []
        peaks, t = [], -rng.uniform(0, 60 / rate)
        while t < seconds + 60 / rate:
            length = 60 / rate * np.exp(irregularity * np.clip(rng.normal(), -2, 2) + manner.drift * drift(t))
            depth = np.exp(2 * irregularity * np.clip(rng.normal(), -2, 2))
            depth *= next((spell.depth for spell in shallows if 0 <= t - spell.at < spell.seconds), 1)
            if sighs and t >= sighs[0].at:
                depth, length = sighs.pop(0).depth, 2 * length
            exhaled, following = t + (1 - manner.rest) * length, t + length
            if pauses and t + 1.6 * length > pauses[0].at:
                pause = pauses.pop(0)
                exhaled = max(pause.at, t + 0.4 * length)
                following = max(pause.at + pause.seconds, exhaled + 0.01)
            peaks.append(t + inhaling * (exhaled - t))
            turns += sorted([(t, 0), (peaks[-1], depth), (exhaled, 0), *self._notch(t, peaks[-1], exhaled, depth)])
            t = following
        self._times, self._levels = np.array([*turns, (t, 0)]).T
        self.breaths: NDArray[np.float64] = np.array([peak for peak in peaks if 0 <= peak < seconds])

    def _notch(self, start: float, peak: float, end: float, depth: float) -> list[tuple[float, float]]:
        if not (hitch := self._manner.hitch):
            return []
        empty = start if hitch > 0 else end
        return [
            (empty + (peak - empty) * done, depth * (0.5 + abs(hitch) * side))
            for done, side in ((0.35, 0.5), (0.6, -0.5))
        ]

    def breath(self, t: float) -> float:
        """The breathing alone: 0 at rest, about 1 when full."""
        i = int(np.searchsorted(self._times, t, "right")) - 1
        if i < 0:
            return 0
        done = (t - self._times[i]) / (self._times[i + 1] - self._times[i])
        return float(self._levels[i] + (self._levels[i + 1] - self._levels[i]) * (1 - np.cos(np.pi * done)) / 2)

    def at(self, t: float) -> float:
        """All that the chest does."""
        manner = self._manner
        level = self.breath(t) + manner.heartbeat * np.sin(2 * np.pi * self._heart_hz * t)
        for pause in self._pauses:
            into = min(max(t - pause.at, 0), pause.seconds)
            after = max(t - pause.at - pause.seconds, 0)
            level += manner.sinking * np.expm1(-into / SINKING_SECONDS) * np.exp(-after / RISING_SECONDS)
        return float(level + (manner.wander and manner.wander * self._wander(t)))
