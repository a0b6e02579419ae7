"""The scenes that leads are fitted on: long enough that a rhythm is seen in several windows that share no frame."""

from dataclasses import replace

import numpy as np

from bench.judge.lessons import Lesson, any_sleeper, slight
from bench.judge.rooms import Rng, impostors, lights, look_alikes, shake, sometimes, spread
from breathcam.profiles import PROFILES
from breathcam.sources.simulator import Codec, Effect, Pause, Pose, Roll, Scene, Shallow, Sigh, Twitch

SECONDS = {"infant": 52, "child": 58, "adult": 66}
# Small pictures have small tiles, and so show as many for a quarter of the work.
SIZES = {(224, 160): 0.65, (384, 304): 0.35}
KINDS = {"breathing": 0.34, "slight": 0.17, "still": 0.13, "nobody": 0.36}


def long_lesson(seed: int) -> Lesson:
    rng = np.random.default_rng([14, seed])
    profile, scene = any_sleeper(rng, seed)
    size = list(SIZES)[rng.choice(len(SIZES), p=list(SIZES.values()))]
    larger = 1.4 if size[1] < 300 else 1.2
    scene = replace(
        scene, seconds=SECONDS[profile], size=size, pose=replace(scene.pose, scale=larger * scene.pose.scale)
    )
    kind = rng.choice(list(KINDS), p=list(KINDS.values()))
    if kind == "nobody":
        return Lesson(profile, _empty(rng, profile, scene))
    if kind == "slight":
        scene = slight(rng, scene)
        scene = replace(scene, depth=scene.depth * spread(rng, 1, 2.5))
    if rng.random() < 0.2:
        scene = replace(scene, rolls=(Roll(-0.5, 1.5, 0.04, 0.04),))
    scene = _restless(rng, scene)
    if kind == "still":
        sway = sometimes(rng, 0.7, 0.05, 0.4) * min(scene.depth, 2)
        pause = Pause(rng.choice([-9, 1]), 2 * scene.seconds)
        scene = replace(scene, pauses=(pause,), build=replace(scene.build, sway=sway))
    company = _company(rng, profile, scene.pose, rng.choice(3, p=[0.35, 0.45, 0.2]))
    return Lesson(profile, replace(scene, effects=company + scene.effects))


def _empty(rng: Rng, profile: str, scene: Scene) -> Scene:
    if rng.random() < 0.3:  # a camera module, which is also the quickest to simulate
        scene = replace(scene, camera=())
    elif rng.random() < 0.15:  # a network camera, whose key frames mostly come each second or two
        scene = replace(scene, camera=(Codec(rng.uniform(20, 36), round(scene.fps * rng.choice([1, 2]))),))
    aside = replace(scene.pose, x=rng.uniform(-0.15, 0.4))
    return replace(scene, rate=None, effects=_company(rng, profile, aside, int(rng.integers(1, 3))) + scene.effects)


def _restless(rng: Rng, scene: Scene) -> Scene:
    """A real chest does not look like one all the time."""
    period, end = 60 / (scene.rate or 60), scene.seconds
    pause = Pause(rng.uniform(-5, end), period + spread(rng, 1, 16))
    shallow = Shallow(rng.uniform(-5, end), rng.uniform(8, 30), spread(rng, 0.3, 0.7))
    return replace(
        scene,
        pauses=(pause,) * (rng.random() < 0.25),
        shallows=(shallow,) * (rng.random() < 0.25),
        sighs=(Sigh(rng.uniform(0, end), rng.uniform(2, 5)),) * (rng.random() < 0.3),
        twitches=tuple(
            Twitch(rng.uniform(0, end), spread(rng, 0.25, 1.2), spread(rng, 0.1, 3)) for _ in range(rng.poisson(0.8))
        ),
    )


def _company(rng: Rng, profile: str, beside: Pose, count: int) -> tuple[Effect, ...]:
    if not count:
        return ()
    match rng.choice(3, p=[0.5, 0.38, 0.12]):
        case 0:
            found = impostors(rng, count, 30, beside, sly=True)
        case 1:
            found = look_alikes(rng, PROFILES[profile], beside)
        case _:
            found = lights(rng, PROFILES[profile])
    return found + (shake(rng, 20),) * (rng.random() < 0.08)
