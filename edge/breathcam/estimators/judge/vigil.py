"""Weighs the cues over time, and says when the chest last breathed. `python -m bench.judge.fit` fits its network."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np

from breathcam.dsp.arrays import Floats
from breathcam.estimators.judge.scorer import Signs

WEIGHTS = "vigil.npz"
# The network judges so many beats, the latest first: what follows a movement shows best whether it was a breath.
HINDSIGHT = 20
# The least share of its memory that it renews in a beat. A night is far longer than any lesson, and must not add up.
LEAST_RENEWAL = 1 / 80
# Log odds. Beats above the first make a spell of breathing, which restarts the clock only if one reaches the second.
LIKELY, BORNE_OUT = 0.25, 2.5

# From a beat's cues and last sample: the log odds that the chest breathed in each of the last beats; then of a twitch.
Weigher = Callable[[Signs, int], Floats]


@dataclass(frozen=True, slots=True)
class Network:
    """A layer of rectifiers into a gated recurrent unit (Cho et al., 2014). A matrix's last row is its bias."""

    names: list[str]
    low: Floats  # a cue counts for no more beyond the range that the simulator showed
    high: Floats
    inner: Floats
    gates: Floats  # from that layer: to renew, to recall, and the new memory
    recurrent: Floats  # the same, from the memory
    outer: Floats

    def weigher(self) -> Weigher:
        """With a memory of its own."""
        units, middle, scale = len(self.recurrent), (self.low + self.high) / 2, 4 / (self.high - self.low)
        memory = np.zeros(units, np.float32)

        def weigh(cues: Signs, sample: int) -> Floats:
            nonlocal memory
            values = (np.array([cues[name] for name in self.names], np.float32) - middle) * scale
            layer = np.maximum(np.minimum(np.maximum(values, -2), 2) @ self.inner[:-1] + self.inner[-1], 0)
            new, old = layer @ self.gates[:-1] + self.gates[-1], memory @ self.recurrent
            opened = 0.5 + 0.5 * np.tanh(new[: 2 * units] + old[: 2 * units])
            proposed = np.tanh(new[2 * units :] + opened[units:] * old[2 * units :])
            memory = memory + (LEAST_RENEWAL + (1 - LEAST_RENEWAL) * opened[:units]) * (proposed - memory)
            odds: Floats = memory @ self.outer[:-1] + self.outer[-1]
            return odds

        return weigh


@cache
def fitted_network() -> Network:
    with files(__package__).joinpath(WEIGHTS).open("rb") as file, np.load(file) as stored:
        return Network(**{**stored, "names": stored["names"].tolist()})


class Vigil:
    """Keeps the time of the last breathing. Later beats may move it either way."""

    def __init__(self, weigh: Weigher, first: int) -> None:
        self._weigh = weigh
        self._ends: deque[int] = deque(maxlen=HINDSIGHT)  # of the beats, the latest first
        self.hindsight: list[float] = []  # their odds
        self._closed, self._closed_peak = first, BORNE_OUT  # as the beats beyond hindsight left things
        self.moved_until = self._closed_sure = first
        self.twitching = False

    def feed(self, cues: Signs, sample: int) -> None:
        if len(self._ends) == HINDSIGHT:
            self._closed, self._closed_peak = self._follow(self._closed, self._closed_peak, -1)
            self._closed_sure = self._ends[-1] if self.hindsight[-1] >= BORNE_OUT else self._closed_sure
        self._ends.appendleft(sample)
        *odds, twitch = self._weigh(cues, sample).tolist()
        self.hindsight, self.twitching = odds[: len(self._ends)], twitch > 0
        until, peak = self._closed, self._closed_peak
        for ago in reversed(range(len(self._ends))):
            until, peak = self._follow(until, peak, ago)
        self.moved_until = until

    def odds(self, ago: int) -> float:
        """That the chest breathed so many beats ago."""
        return self.hindsight[ago] if ago < len(self.hindsight) else -np.inf

    def latest(self, odds: float, ago: int = 0) -> int | None:
        """The last sample of the latest beat in hindsight, at least so many ago, that has these odds."""
        return next((self._ends[n] for n in range(ago, len(self.hindsight)) if self.hindsight[n] >= odds), None)

    @property
    def sure_until(self) -> int:
        """As `moved_until`, less any doubtful beats at the spell's end."""
        return self.latest(BORNE_OUT) or self._closed_sure

    @property
    def began(self) -> int:
        """The last sample before the latest spell of breathing, as far back as hindsight goes."""
        beats = (end for end, odds in zip(self._ends, self.hindsight, strict=True) if odds <= LIKELY)
        return next((end for end in beats if end < self.moved_until), self._ends[-1])

    def _follow(self, until: int, peak: float, ago: int) -> tuple[int, float]:
        """The clock, and the highest odds in the present spell, one beat later."""
        odds = self.hindsight[ago]
        peak = max(peak, odds) if odds > LIKELY else LIKELY
        return (self._ends[ago] if peak >= BORNE_OUT else until), peak
