"""Fits the chest scorer to examples."""

import numpy as np

from breathcam.dsp.arrays import Floats
from breathcam.estimators.judge.scorer import Scorer

# The scorer is the mean of several small networks, each from another start: that smooths what any one makes up.
NETWORKS, UNITS = 6, 32
STEPS, BATCH = 12000, 256
# Adam's step and decay rates, and the pull of each weight towards 0, in examples' worth.
STEP, MEAN_DECAY, SQUARE_DECAY, REGULARISATION = 0.01, 0.9, 0.999, 16
# Real signs are not quite the simulator's. So in fitting each is blurred by this share of its range, and this share of
# them is swapped for another example's: no one sign may then decide.
BLUR, SWAPPED = 0.03, 0.01


def fit(names: list[str], values: Floats, true: Floats, rng: np.random.Generator) -> Scorer:
    """`values` is examples by signs."""
    low, high = np.percentile(values, (0.5, 99.5), 0)
    high = np.maximum(high, low + 1e-6)
    scaled = (4 * (values.clip(low, high) - low) / (high - low) - 2).astype(np.float32)
    inner, bias, outer, offset = zip(*(_network(scaled, true, rng) for _ in range(NETWORKS)), strict=True)
    return Scorer(
        names, low, high, np.hstack(inner), np.hstack(bias), np.hstack(outer) / NETWORKS, float(np.mean(offset))
    )


def _network(values: Floats, true: Floats, rng: np.random.Generator) -> list[Floats]:
    count, signs = values.shape
    inner, outer = rng.normal(0, signs**-0.5, (signs, UNITS)), rng.normal(0, 0.3, UNITS)
    bias, offset = np.zeros(UNITS), np.zeros(1)
    parameters: list[Floats] = [inner, bias, outer, offset]
    means, squares = ([np.zeros_like(part) for part in parameters] for _ in range(2))
    for step, batch in enumerate(rng.integers(count, size=(STEPS, BATCH)), 1):
        x = np.where(rng.random((BATCH, signs)) < SWAPPED, values[rng.integers(count, size=BATCH)], values[batch])
        x = x + 4 * BLUR * rng.standard_normal(x.shape)
        hidden = np.tanh(x @ inner + bias)
        error = ((1 + np.tanh((hidden @ outer + offset) / 2)) / 2 - true[batch]) / BATCH
        back = np.outer(error, outer) * (1 - hidden**2)
        slopes = (
            x.T @ back + REGULARISATION / count * inner,
            back.sum(0),
            hidden.T @ error + REGULARISATION / count * outer,
            error.sum(),
        )
        size = STEP * (1 - step / (STEPS + 1)) * (1 - SQUARE_DECAY**step) ** 0.5 / (1 - MEAN_DECAY**step)
        for part, mean, square, slope in zip(parameters, means, squares, slopes, strict=True):
            mean += (1 - MEAN_DECAY) * (slope - mean)
            square += (1 - SQUARE_DECAY) * (slope * slope - square)
            part -= size * mean / (np.sqrt(square) + 1e-8)
    return parameters
