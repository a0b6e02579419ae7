"""Fits the networks of `detector/models.py` to examples, in JAX."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from breathcam.dsp.arrays import Floats
from breathcam.estimators.detector.models import DILATIONS, breathing_network, chest_network, scaled

Weights = dict[str, Any]

# The chest model is the mean of several small networks, each from another start: that smooths what any one makes up.
NETWORKS, CHEST_UNITS, CHEST_BATCH, CHEST_EPOCHS = 6, 32, 256, 80
BREATHING_UNITS, BREATHING_BATCH, BREATHING_EPOCHS = 40, 64, 9
# Real features are not quite the simulator's. So in fitting each is blurred by this much of its range of 4, and this
# share of them is swapped for another example's: no one feature may then decide.
BLUR, SWAPPED = 0.12, 0.01


def fit_chest(values: Floats, true: Floats) -> Weights:
    """`values` is examples by features."""
    rng, ranges = np.random.default_rng(0), _ranges(values)
    shapes = {"inner": (values.shape[1], CHEST_UNITS), "outer": (CHEST_UNITS,)}
    start = {name: rng.normal(0, shape[0] ** -0.5, (NETWORKS, *shape)) for name, shape in shapes.items()}
    start |= {"inner_bias": np.zeros((NETWORKS, CHEST_UNITS)), "outer_bias": np.zeros(NETWORKS)}

    def loss(weights: Weights, values: Any, true: Any) -> Any:
        odds = jax.vmap(lambda own: chest_network(own, scaled(ranges, values, jnp), jnp))(weights)
        decay = sum(jnp.square(weights[name]).sum() for name in shapes) * 8 / count
        return optax.sigmoid_binary_cross_entropy(odds, true).mean(1).sum() + decay

    count = len(values)
    each = _descend(loss, start, values, true, 1 / ranges["scale"], CHEST_BATCH, CHEST_EPOCHS, 0.01)
    joined = {name: np.concatenate(each[name], -1) for name in ("inner", "inner_bias", "outer")}
    return {**ranges, **joined, "outer": joined["outer"] / NETWORKS, "outer_bias": each["outer_bias"].mean()}


def fit_breathing(values: Floats, labels: Floats) -> Weights:
    """`values` is examples by steps by features, and `labels` has three for each step: breathing, twitching, known."""
    rng, ranges, units, layers = np.random.default_rng(0), _ranges(values[::20, -1]), BREATHING_UNITS, len(DILATIONS)
    shapes = {"inner": (values.shape[2], units), "taps": (layers, 3 * units, units), "outer": (units, 2)}
    start = {name: rng.normal(0, 0.7 * shape[-2] ** -0.5, shape) for name, shape in shapes.items()}
    start |= {f"{name}_bias": np.zeros((*shape[:-2], shape[-1])) for name, shape in shapes.items()}
    start["context"] = np.zeros((layers, units, units))

    def loss(weights: Weights, values: Any, labels: Any) -> Any:
        odds = jax.vmap(lambda one: breathing_network(weights, scaled(ranges, one, jnp), jnp))(values)
        return (optax.sigmoid_binary_cross_entropy(odds, labels[..., :2]) * labels[..., 2:]).mean((0, 1)) @ jnp.array(
            [1, 0.3]
        )

    return ranges | _descend(loss, start, values, labels, 1 / ranges["scale"], BREATHING_BATCH, BREATHING_EPOCHS, 0.006)


def _ranges(values: Floats) -> Weights:
    low, high = np.percentile(values.astype(np.float32), (0.5, 99.5), 0).astype(np.float32)
    return {"middle": (low + high) / 2, "scale": 4 / np.maximum(high - low, 0.1)}


def _descend(
    loss: Callable[[Weights, Any, Any], Any],
    start: Weights,
    values: Floats,
    labels: Floats,
    units: Floats,
    batch: int,
    epochs: int,
    pace: float,
) -> Weights:
    """A feature is blurred or swapped alike in all of an example's steps."""
    rng, steps = np.random.default_rng(1), max(epochs * len(values) // batch, 20)
    schedule = optax.warmup_cosine_decay_schedule(0, pace, steps // 20, steps)
    optimiser = optax.chain(optax.clip_by_global_norm(1), optax.adamw(schedule, weight_decay=0.02))

    @jax.jit
    def step(weights: Weights, state: Any, values: Any, labels: Any, blur: Any, swapped: Any) -> tuple[Weights, Any]:
        values = jnp.where(swapped, jnp.roll(values, 1, 0), values).astype(jnp.float32) + blur
        updates, state = optimiser.update(jax.grad(loss)(weights, values, labels.astype(jnp.float32)), state, weights)
        return optax.apply_updates(weights, updates), state

    weights = {name: jnp.array(part, jnp.float32) for name, part in start.items()}
    state, shape = optimiser.init(weights), (batch, *[1] * (values.ndim - 2), values.shape[-1])
    for chosen in rng.integers(len(values), size=(steps, batch)):
        blur = rng.standard_normal(shape, np.float32) * (BLUR * units)
        weights, state = step(weights, state, values[chosen], labels[chosen], blur, rng.random(shape) < SWAPPED)
    return {name: np.array(part) for name, part in weights.items()}
