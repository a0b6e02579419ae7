"""The two fitted networks. `python -m bench.training.fit` fits them on the simulator.

Each is a function of its weights and of an array library, so that it is fitted in JAX and run in NumPy as it stands.
"""

import math
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from breathcam.dsp.arrays import TINY, Floats

Features = Mapping[str, float]
Weights = Mapping[str, Any]

# Steps between the three taps of each of the breathing model's convolutions.
DILATIONS = 1, 3, 9


def ln(above: Any, below: Any = 1) -> float:
    """The logarithm of a ratio's size, which is finite also for 0. Most features are one."""
    return math.log((abs(float(above)) + TINY) / (abs(float(below)) + TINY))


def scaled(weights: Weights, values: Any, xp: Any = np) -> Any:
    """From -2 to 2. A feature counts for no more beyond the range that the simulator showed."""
    return xp.minimum(xp.maximum((values - weights["middle"]) * weights["scale"], -2), 2)


def chest_network(weights: Weights, values: Any, xp: Any = np) -> Any:
    """One hidden layer. From a rhythm's scaled features to the log odds that it is a chest's."""
    return xp.tanh(values @ weights["inner"] + weights["inner_bias"]) @ weights["outer"] + weights["outer_bias"]


def breathing_network(weights: Weights, values: Any, xp: Any = np) -> Any:
    """Dilated convolutions over time. From scaled features by step, to the log odds of breathing and of a twitch."""
    state = xp.maximum(values @ weights["inner"] + weights["inner_bias"], 0)
    edge = xp.zeros(state.shape, state.dtype)
    for layer, apart in enumerate(DILATIONS):
        padded = xp.concatenate([edge[:apart], state, edge[:apart]])
        taps = xp.concatenate([padded[: -2 * apart], state, padded[2 * apart :]], 1)
        context = state.sum(0) @ weights["context"][layer] / len(state) + weights["taps_bias"][layer]
        state = state + xp.maximum(taps @ weights["taps"][layer] + context, 0)
    return state @ weights["outer"] + weights["outer_bias"]


@cache
def fitted(model: str) -> Weights:
    with files(__package__).joinpath(f"{model}.npz").open("rb") as file, np.load(file) as stored:
        return {**stored, "names": stored["names"].tolist()}


def chest_odds(features: Features) -> float:
    weights = fitted("chest")
    return float(chest_network(weights, scaled(weights, np.array([features[name] for name in weights["names"]]))))


def breathing_odds(features: Mapping[str, Floats]) -> Floats:
    """Steps by two: that the chest breathed, and that the body twitched."""
    weights = fitted("breathing")
    odds: Floats = breathing_network(
        weights, scaled(weights, np.array([features[name] for name in weights["names"]]).T)
    )
    return odds
