"""More lessons from one lesson's measurements, for the vigil: what real infants do, and the simulator does not."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from bench.judge.lessons import Lesson
from bench.training.rooms import Rng, spread
from breathcam.dsp.arrays import Floats
from breathcam.dsp.pyramid import LARGEST_STEP, PIXEL_BITS
from breathcam.measuring.measurement import Measurement
from breathcam.sources.simulator import Draught, Scene, Twitch

# The share of a step that shows as chance too, since a tile's residual holds its motion.
STEP_IN_CHANCE = 0.1


def varied(lesson: Lesson, measurements: list[Measurement], rng: Rng) -> tuple[Lesson, list[Measurement]]:
    """The sleeper fidgets now and then, and the breath mostly shows otherwise after the first time."""
    scene, measurements = lesson.scene, [replace(each, quarters=None) for each in measurements]  # only tiles are varied
    times = rng.uniform(12, scene.seconds - 3), *rng.uniform(10, scene.seconds, rng.poisson(0.7))
    fidgets = [Twitch(at, spread(rng, 0.4, 4), scene.depth * spread(rng, 0.3, 6)) for at in times]
    if rng.random() < 0.8:
        measurements = settling(measurements, fidgets[0].at + fidgets[0].seconds / 2, rng)
        fidgets = fidgets[rng.random() < 0.3 :]
    for fidget in fidgets:
        measurements = fidgeting(measurements, scene, fidget, rng)
    return replace(lesson, scene=replace(scene, twitches=(*scene.twitches, *fidgets))), measurements


def fidgeting(measurements: list[Measurement], scene: Scene, fidget: Twitch, rng: Rng) -> list[Measurement]:
    """A limb near the chest drags the cloth about, and leaves it elsewhere."""
    grid = measurements[0].grid
    chest = np.array([scene.pose.y * grid.rows, scene.pose.x * grid.columns]) - 0.5
    away = np.indices(grid.shape).reshape(2, -1) - (chest + rng.normal(0, 1.2, 2))[:, None]
    reach = np.exp(-np.square(away).sum(0) / (2 * rng.uniform(1, 3) ** 2))
    fields = reach * (rng.normal(0, 1, (2, 3, 1)) + rng.normal(0, rng.uniform(0.3, 1), (2, 3, grid.count)))
    gusts = [Draught(spread(rng, 0.3, 1.5), -1, 0.8, int(rng.integers(1 << 30))) for _ in fields]
    shading, gain, changed = spread(rng, 0.002, 0.08), np.ones(grid.count), []
    for each in measurements:
        if 0 < (done := (each.t - fidget.at) / fidget.seconds) < 1:
            speeds = np.array([gust(each.t) for gust in gusts]) * 3 * fidget.pixels * np.sin(np.pi * done) ** 0.5
            moves = np.tensordot(speeds, fields, 1) / scene.fps
            gain = gain * np.exp(np.clip(shading * moves[2], -0.02, 0.02))
            steps = moves[:2] * (1 << PIXEL_BITS)
            chance = np.hypot(each.chance, STEP_IN_CHANCE * np.hypot(*steps))
            each = replace(each, steps=whole_steps(each.steps + steps), chance=chance.astype(np.int32))
        changed.append(replace(each, light=(each.light * gain).astype(np.int32)) if done > 0 else each)
    return changed


def settling(measurements: list[Measurement], at: float, rng: Rng) -> list[Measurement]:
    """Until `at` the tiles move in other proportions, and mostly further, as before a real infant's sigh or fidget."""
    before = [each for each in measurements if each.t < at]
    last, tiles, scatter = before[-1], before[-1].grid.count, rng.uniform(0.2, 0.8)
    gain = spread(rng, 0.4, 3)
    gains = gain * (np.eye(2)[..., None] + rng.normal(0, scatter, (2, 2, tiles)))
    shading, noise = gain * rng.normal(1, 2 * scatter, tiles), gain ** rng.random()
    return [
        replace(
            each,
            steps=whole_steps((gains * each.steps).sum(1)),
            chance=(each.chance * noise).astype(np.int32),
            light=(last.light * ((each.light + 1) / (last.light + 1)) ** shading.clip(-3, 3)).astype(np.int32),
        )
        for each in before
    ] + measurements[len(before) :]


def whole_steps(steps: Floats) -> NDArray[np.int32]:
    return steps.clip(-LARGEST_STEP, LARGEST_STEP).astype(np.int32)
