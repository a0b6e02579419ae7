"""Fits the vigil's network to drills. It needs the `fit` extra."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax
from scipy.linalg import block_diag

from bench.judge.vigil.drills import Drill
from breathcam.dsp.arrays import Floats
from breathcam.estimators.judge.vigil import HINDSIGHT, LEAST_RENEWAL, Network
from breathcam.estimators.judge.wave_cues import SIGNED

RECTIFIERS, UNITS = 64, 48
# Lessons are played end to end, with no restart of the memory, as a night is. So many at once, in so many beats a step.
LANES, STRETCH = 48, 96
# AdamW's largest step and its pull towards 0.
STEP, DECAY = 0.006, 0.05
# Real cues are not quite the simulator's. So each is moved by this share of its range for a whole lesson, and in this
# share of the lessons it is left out: no one cue may then decide.
OFFSET, LEFT_OUT = 0.025, 0.03
# Beats.
SHORTEST_LOOP = 15
# A twitch's weight in the loss.
TWITCH_WEIGHT = 0.15

Weights = dict[str, Any]


def fit_network(lessons: Sequence[Drill], steps: int, rng: np.random.Generator) -> Network:
    names = lessons[0].names
    signed = np.array([name.startswith(SIGNED) for name in names])
    (low, high), weights = _ranges(lessons, signed), _first(len(names), rng)
    schedule = optax.warmup_cosine_decay_schedule(0, STEP, steps // 30 + 1, steps + 2, STEP / 100)
    optimiser = optax.chain(optax.clip_by_global_norm(0.5), optax.adamw(schedule, b2=0.99, weight_decay=DECAY))

    @jax.jit
    def step(weights: Weights, state: Any, memory: Any, batch: Any) -> tuple[Weights, Any, Any]:
        slopes, memory = jax.grad(_loss, has_aux=True)(weights, memory, batch)
        updates, state = optimiser.update(slopes, state, weights)
        return optax.apply_updates(weights, updates), state, memory

    def drawn() -> Floats:
        drill = _looped(lessons[int(rng.integers(len(lessons)))], high - low, rng)
        return _blurred(_table(drill, low, high), signed, rng)

    lanes = [drawn() for _ in range(LANES)]
    state, memory = optimiser.init(weights), jnp.zeros((LANES, UNITS))
    for _ in range(steps):
        for number in range(LANES):
            while len(lanes[number]) < STRETCH:
                lanes[number] = np.vstack([lanes[number], drawn()])
        batch, lanes = np.stack([lane[:STRETCH] for lane in lanes], 1), [lane[STRETCH:] for lane in lanes]
        weights, state, memory = step(weights, state, memory, batch)
    return Network(names, low, high, **{key: np.asarray(value) for key, value in weights.items()})


def mean_of(networks: Sequence[Network]) -> Network:
    """One network that holds them side by side, which smooths what any one makes up. They must share their ranges."""

    def gates(matrices: list[Floats]) -> Floats:
        by_gate = zip(*(np.split(matrix, 3, 1) for matrix in matrices), strict=True)
        return np.hstack([block_diag(*blocks) for blocks in by_gate])

    biases = np.hstack([each.gates[-1].reshape(3, -1) for each in networks]).ravel()
    outer = [*(each.outer[:-1] for each in networks), sum(each.outer[-1] for each in networks)]
    return replace(
        networks[0],
        inner=np.hstack([each.inner for each in networks]),
        gates=np.vstack([gates([each.gates[:-1] for each in networks]), biases]),
        recurrent=gates([each.recurrent for each in networks]),
        outer=np.vstack(outer) / len(networks),
    )


def odds_of(weights: Weights, memory: Any, values: Any, restarts: Any) -> tuple[Any, Any]:
    """`Network.weigher` for beats by lanes by scaled cues. Also returns the last memory."""
    units = len(weights["recurrent"])

    def beat(memory: Any, given: tuple[Any, Any]) -> tuple[Any, Any]:
        new, restart = given
        memory = memory * (1 - restart[:, None])
        old = memory @ weights["recurrent"]
        opened = 0.5 + 0.5 * jnp.tanh(new[:, : 2 * units] + old[:, : 2 * units])
        proposed = jnp.tanh(new[:, 2 * units :] + opened[:, units:] * old[:, 2 * units :])
        memory += (LEAST_RENEWAL + (1 - LEAST_RENEWAL) * opened[:, :units]) * (proposed - memory)
        return memory, memory

    layer = jax.nn.relu(values @ weights["inner"][:-1] + weights["inner"][-1])
    memory, memories = jax.lax.scan(beat, memory, (layer @ weights["gates"][:-1] + weights["gates"][-1], restarts))
    return memories @ weights["outer"][:-1] + weights["outer"][-1], memory


def _loss(weights: Weights, memory: Any, batch: Any) -> tuple[Any, Any]:
    cues = len(weights["inner"]) - 1
    values, restarts, true = batch[..., :cues], batch[..., cues], batch[..., cues + 1 :]
    odds, memory = odds_of(weights, memory, values, restarts)
    losses = optax.sigmoid_binary_cross_entropy(odds, true)
    return losses[..., :-1].mean() + TWITCH_WEIGHT * losses[..., -1].mean(), memory


def _ranges(lessons: Sequence[Drill], signed: Any) -> tuple[Floats, Floats]:
    low, high = np.percentile(np.vstack([drill.cues[::5] for drill in lessons]), (0.3, 99.7), 0).astype(np.float32)
    high = np.maximum(high, low + 1e-3)
    return np.where(signed, -high, low), high


def _first(cues: int, rng: np.random.Generator) -> Weights:
    shapes = {
        "inner": (cues + 1, RECTIFIERS),
        "gates": (RECTIFIERS + 1, 3 * UNITS),
        "recurrent": (UNITS, 3 * UNITS),
        "outer": (UNITS + 1, HINDSIGHT + 1),
    }
    weights = {key: rng.normal(0, 0.8 * shape[0] ** -0.5, shape).astype(np.float32) for key, shape in shapes.items()}
    weights["gates"][-1, :UNITS] = np.linspace(-1.5, 0.5, UNITS)  # some remember for long, and some for a beat
    return weights


def _looped(drill: Drill, ranges: Floats, rng: np.random.Generator) -> Drill:
    """One beat leads to another that is much like it, so that no lesson's timing can be learnt by heart."""
    count = len(drill.cues)
    cut, spells = int(rng.integers(count)), np.cumsum(np.diff(drill.breathing > 0, prepend=False))
    others = np.flatnonzero((spells == spells[cut]) & (np.abs(np.arange(count) - cut) > SHORTEST_LOOP))
    if not len(others):
        return drill
    alike = others[np.square((drill.cues[others] - drill.cues[cut]) / ranges).sum(1).argmin()]
    order = np.r_[:cut, np.tile(np.arange(alike, cut), rng.integers(3)), alike:count]
    return replace(drill, cues=drill.cues[order], breathing=drill.breathing[order], twitching=drill.twitching[order])


def _table(drill: Drill, low: Floats, high: Floats) -> Floats:
    """For each beat: the scaled cues, whether the memory restarts, and what the network should say."""
    numbers = np.arange(len(drill.cues))
    breathed = drill.breathing[np.maximum(numbers[:, None] - np.arange(HINDSIGHT), 0)]
    values = (drill.cues - (low + high) / 2) * (4 / (high - low))
    return np.column_stack([values.clip(-2, 2), numbers == 0, breathed, drill.twitching]).astype(np.float32)


def _blurred(table: Floats, signed: Any, rng: np.random.Generator) -> Floats:
    """Which way is in is a guess, so either is shown."""
    table, cues = table.copy(), len(signed)
    values = table[:, :cues]
    values *= np.where(signed, rng.choice([-1, 1]), 1)
    values += rng.normal(0, 4 * OFFSET, cues) * ~signed
    left_out = rng.random(cues) < LEFT_OUT
    values[:, left_out] = values[:, left_out].mean(0)
    table[0, cues] = rng.random() < 0.5
    return table
