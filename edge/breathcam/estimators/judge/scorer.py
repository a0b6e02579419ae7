"""A small network that weighs signs against each other. `python -m bench.judge.fit` fits it on the simulator."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from breathcam.dsp.arrays import TINY, Floats

Signs = Mapping[str, float]

WEIGHTS = "scorers.json"


def ln(above: Any, below: Any = 1) -> float:
    """The logarithm of a ratio's size, which is finite also for 0. Most signs are one."""
    return math.log((abs(float(above)) + TINY) / (abs(float(below)) + TINY))


@dataclass(frozen=True, slots=True)
class Scorer:
    names: list[str]
    low: Floats  # a sign counts for no more beyond the range that the simulator showed
    high: Floats
    inner: Floats  # signs by units
    bias: Floats
    outer: Floats
    offset: float

    def __call__(self, signs: Signs) -> float:
        """The log odds."""
        return float(self.odds(np.array([signs[name] for name in self.names])))

    def odds(self, values: Floats) -> Floats:
        scaled = (np.minimum(np.maximum(values, self.low), self.high) - self.low) / (self.high - self.low)
        odds: Floats = np.tanh((4 * scaled - 2) @ self.inner + self.bias) @ self.outer + self.offset
        return odds


@cache
def fitted(name: str) -> Scorer:
    stored = json.loads(files(__package__).joinpath(WEIGHTS).read_text())[name]
    arrays = {key: np.array(stored[key]) for key in ("low", "high", "inner", "bias", "outer")}
    return Scorer(names=stored["names"], offset=stored["offset"], **arrays)
