"""Fits a scorer to examples."""

from dataclasses import dataclass

import numpy as np

from breathcam.dsp.arrays import Floats
from breathcam.estimators.judge.scorer import Scorer

BATCH = 256
# Adam's step and decay rates.
STEP, MEAN_DECAY, SQUARE_DECAY = 0.01, 0.9, 0.999
# Real signs are not quite the simulator's. So in fitting each is blurred by this share of its range, and this share of
# them is swapped for another example's: no one sign may then decide.
BLUR, SWAPPED = 0.03, 0.01


@dataclass(frozen=True, slots=True)
class Recipe:
    """A scorer is the mean of several small networks, each from another start: that smooths what any one makes up."""

    networks: int
    units: int
    steps: int
    regularisation: float  # the pull of each weight towards 0, in examples' worth


def fit(
    names: list[str], values: Floats, true: Floats, weights: Floats, recipe: Recipe, rng: np.random.Generator
) -> Scorer:
    """`values` is examples by signs."""
    low, high = np.percentile(values, (0.5, 99.5), 0)
    high = np.maximum(high, low + 1e-6)
    scaled = (4 * (values.clip(low, high) - low) / (high - low) - 2).astype(np.float32)
    networks = [_network(scaled, true, weights / weights.mean(), recipe, rng) for _ in range(recipe.networks)]
    inner, bias, outer, offset = map(np.hstack, zip(*networks, strict=True))
    return Scorer(names, low, high, inner, bias, outer / len(networks), float(offset.mean()))


def _network(values: Floats, true: Floats, weights: Floats, recipe: Recipe, rng: np.random.Generator) -> list[Floats]:
    (count, signs), units, steps = values.shape, recipe.units, recipe.steps
    pull = recipe.regularisation / count
    inner, outer = rng.normal(0, signs**-0.5, (signs, units)), rng.normal(0, 0.3, units)
    bias, offset = np.zeros(units), np.zeros(1)
    parameters: list[Floats] = [inner, bias, outer, offset]
    means, squares = ([np.zeros_like(part) for part in parameters] for _ in range(2))
    for step, batch in enumerate(rng.integers(count, size=(steps, BATCH)), 1):
        x = np.where(rng.random((BATCH, signs)) < SWAPPED, values[rng.integers(count, size=BATCH)], values[batch])
        x = x + 4 * BLUR * rng.standard_normal(x.shape)
        hidden = np.tanh(x @ inner + bias)
        error = ((1 + np.tanh((hidden @ outer + offset) / 2)) / 2 - true[batch]) * weights[batch] / BATCH
        back = np.outer(error, outer) * (1 - hidden**2)
        slopes = (
            x.T @ back + pull * inner,
            back.sum(0),
            hidden.T @ error + pull * outer,
            error.sum(),
        )
        size = STEP * (1 - step / (steps + 1)) * (1 - SQUARE_DECAY**step) ** 0.5 / (1 - MEAN_DECAY**step)
        for part, mean, square, slope in zip(parameters, means, squares, slopes, strict=True):
            mean += (1 - MEAN_DECAY) * (slope - mean)
            square += (1 - SQUARE_DECAY) * (slope * slope - square)
            part -= size * mean / (np.sqrt(square) + 1e-8)
    return parameters
