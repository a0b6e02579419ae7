"""How things that are not alive move in time. Each swings by about 1 either way."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Swing = Callable[[float], float]

# Sines in a draught: enough that it does not repeat within a night.
TONES = 48


def _begun(t: float, at: float) -> float:
    return min(max(t - at, 0), 1)


@dataclass(frozen=True, slots=True)
class Sway:
    """A swing between -1 and 1 from `at` on. `gusts`, from 0 to 1, makes it as uneven as a draught does."""

    hz: float = 0.55
    at: float = 0
    gusts: float = 0

    def __call__(self, t: float) -> float:
        turns = self.hz * t
        phase = 2 * np.pi * turns + self.gusts * (np.sin(0.83 * turns) + 0.6 * np.sin(1.9 * turns + 1))
        return float(_begun(t, self.at) * (1 - 0.4 * self.gusts * np.sin(0.57 * turns) ** 2) * np.sin(phase))


@dataclass(frozen=True)
class Draught:
    """Random motion around `hz`, from `at` on. `width` is the spread of the logarithm of its frequencies."""

    hz: float = 0.5
    at: float = 0
    width: float = 0.7
    seed: int = 0

    @cached_property
    def _tones(self) -> NDArray[np.float64]:
        rng = np.random.default_rng(self.seed)
        return 2 * np.pi * np.array([self.hz * np.exp(self.width * rng.normal(size=TONES)), rng.random(TONES)])

    def __call__(self, t: float) -> float:
        speeds, phases = self._tones
        return float(_begun(t, self.at) * np.sin(speeds * t + phases).sum() / TONES**0.5)


@dataclass(frozen=True, slots=True)
class Steps:
    """Jumps to a new level `hz` times a second, from `at` on: the cuts of a film, or an exposure that hunts."""

    hz: float = 0.5
    at: float = 0
    seed: int = 0

    def __call__(self, t: float) -> float:
        return float(np.random.default_rng([self.seed, int(t * self.hz)]).uniform(-1, 1)) * (t >= self.at)
