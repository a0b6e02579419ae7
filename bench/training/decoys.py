"""More scenes of what is hard for each model, and rare among the others."""

from dataclasses import replace

import numpy as np

from bench.training.hazards import with_hazard
from bench.training.rooms import look_alikes, sometimes, spread
from bench.training.scenes import PAUSING_SECONDS, TrainingScene, draw, sleeper
from bench.training.spells import eventful
from breathcam.profiles import PROFILES
from breathcam.sources.simulator import (
    Clock,
    Codec,
    Denoiser,
    Draught,
    Effect,
    Flame,
    Flicker,
    Leaves,
    Pause,
    Shadow,
    Shake,
    Sway,
    Toy,
)

SECONDS = 18


def decoy_scene(seed: int) -> TrainingScene:
    """Nobody breathes, and something is much like a chest."""
    rng = np.random.default_rng([18, seed])
    name = draw(rng, {"infant": 0.65, "child": 0.1, "adult": 0.25})
    profile, scene = PROFILES[name], replace(sleeper(rng, name, 1_000_000 + seed), seconds=SECONDS, fps=10)
    scene = replace(scene, pauses=(Pause(-9, 2 * SECONDS),), rate=scene.rate if rng.random() < 0.6 else None)
    x, y = rng.uniform(0.15, 0.85, 2)
    sway = Sway(spread(rng, profile.slowest_rate, profile.fastest_rate) / 60, -1, sometimes(rng, 0.5, 0.1, 0.7))
    kind = draw(rng, {"clock": 0.2, "rocking": 0.25, "lens": 0.08, "toy": 0.2, "shadow": 0.07, "look-alikes": 0.2})
    match kind:
        case "clock":
            effects: tuple[Effect, ...] = (Clock(x - 0.15, y, spread(rng, 0.1, 0.7)), *scene.effects)
            codec = Codec(rng.uniform(18, 32), round(spread(rng, 10, 250)), "superfast")
            scene = replace(scene, effects=effects, camera=scene.camera or (codec,) * (rng.random() < 0.6))
        case "toy":
            toy = Toy(x, y, sway, spread(rng, 0.05, 2), rng.uniform(8, 45), spread(rng, 5, 90))
            scene = replace(scene, effects=(toy, *scene.effects))
        case "shadow":
            shadow = Shadow(x, y, sway, spread(rng, 1, 20), spread(rng, 30, 120), rng.uniform(0.05, 0.4), 20)
            scene = replace(scene, effects=(shadow, *scene.effects))
        case "look-alikes":
            scene = replace(scene, effects=look_alikes(rng, profile, scene.pose) + scene.effects)
        case _:
            scene = with_hazard(rng, scene, profile, 1, kind)
    return TrainingScene(name, scene)


def pulsing_scene(seed: int) -> TrainingScene:
    """Nothing but a network camera's key frames, which mostly come each second or two, and often its printed clock."""
    rng = np.random.default_rng([20, seed])
    size, fps = draw(rng, {(192, 112): 0.5, (240, 176): 0.4, (384, 304): 0.1}), draw(rng, {5: 0.25, 6: 0.25, 10: 0.5})
    scene = replace(sleeper(rng, "infant", 3_000_000 + seed), seconds=SECONDS + 6, fps=fps, size=size)
    scene = replace(scene, pauses=(Pause(-9, 60),), noise=spread(rng, 0.3, 4), pattern=spread(rng, 5, 40))
    codec = Codec(rng.uniform(20, 38), fps * draw(rng, {1: 0.65, 2: 0.35}))
    again = replace(codec, crf=rng.uniform(15, 28), key_frames=250)
    stages = scene.camera[:1] * (rng.random() < 0.3) + (codec,) + (again,) * (rng.random() < 0.5)
    clock = Clock(rng.uniform(0, 0.6), rng.uniform(0, 0.85), spread(rng, 0.08, 0.5))
    return TrainingScene("infant", replace(scene, camera=stages, effects=(clock,) * (rng.random() < 0.6)))


def draughty_scene(seed: int) -> TrainingScene:
    """Foliage that fills the view, or a flame that lights the room."""
    rng = np.random.default_rng([21, seed])
    scene = replace(sleeper(rng, "infant", 4_000_000 + seed), seconds=SECONDS, fps=10, size=(240, 176), rate=None)
    draught = Draught(spread(rng, 0.25, 1.3), -1, spread(rng, 0.1, 0.8), seed)
    thing: Effect
    if rng.random() < 0.6:
        thing = Leaves(
            rng.uniform(0.3, 0.7),
            rng.uniform(0.3, 0.7),
            draught,
            spread(rng, 0.05, 3),
            int(rng.integers(70, 130)),
            spread(rng, 8, 60),
        )
        light = Flicker(replace(draught, seed=seed + rng.choice([0, 9])), sometimes(rng, 0.7, 0.003, 0.05))
    else:
        thing = Flame(rng.uniform(0.3, 0.7), rng.uniform(0.3, 0.7), draught, spread(rng, 0.1, 6), rng.uniform(4, 16))
        light = Flicker(replace(draught, seed=seed + rng.choice([0, 1])), spread(rng, 0.003, 0.08))
    return TrainingScene("infant", replace(scene, effects=(thing, light)))


def crossed_scene(seed: int) -> TrainingScene:
    """A sleeper stops and starts, while dots or a thread cross the chest."""
    rng = np.random.default_rng([19, seed])
    name = draw(rng, {"infant": 0.75, "child": 0.1, "adult": 0.15})
    scene = replace(sleeper(rng, name, 2_000_000 + seed), seconds=PAUSING_SECONDS, fps=10, size=(240, 176))
    scene = eventful(rng, replace(scene, camera=scene.camera * (rng.random() < 0.4)))
    return TrainingScene(name, with_hazard(rng, scene, PROFILES[name], 10, draw(rng, {"dots": 0.7, "thread": 0.3})))


def shaken_scene(seed: int) -> TrainingScene:
    """The mount shakes at a breathing rate, slightly or hard. What its removal leaves is most like a chest."""
    rng = np.random.default_rng([23, seed])
    name = draw(rng, {"infant": 0.75, "child": 0.1, "adult": 0.15})
    profile, size = PROFILES[name], draw(rng, {(240, 176): 0.3, (384, 304): 0.6, (640, 480): 0.1})
    scene = replace(sleeper(rng, name, 5_000_000 + seed), fps=10, size=size, seconds=SECONDS + 4)
    match draw(rng, {"bare": 0.35, "denoised": 0.25, "any": 0.4}):
        case "bare":
            scene = replace(scene, camera=())
        case "denoised":
            codec = Codec(rng.uniform(22, 31), round(spread(rng, 10, 60)), "superfast")
            scene = replace(scene, camera=(Denoiser(scene.noise * spread(rng, 0.8, 1.8), 8, 0.03), codec))
    if rng.random() < 0.4 and size[1] < 480:
        scene = eventful(rng, replace(scene, seconds=0.8 * PAUSING_SECONDS))
    else:
        scene = replace(scene, pauses=(Pause(-9, 60),), pattern=spread(rng, 5, 30))
    hz, at = spread(rng, profile.slowest_rate, profile.fastest_rate) / 60, rng.uniform(-10, scene.seconds - SECONDS)
    swing = Draught(hz, at, 0.5, seed) if rng.random() < 0.25 else Sway(hz, at, sometimes(rng, 0.3, 0.1, 0.6))
    bends = sometimes(rng, 0.35, 0.2, 1.5), sometimes(rng, 0.25, 0.05, 0.4)
    shake = Shake(swing, spread(rng, 0.15, 6), rng.uniform(0, 180), *bends)
    return TrainingScene(name, replace(scene, effects=(*scene.effects, shake)))
