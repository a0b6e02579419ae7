"""The scenes that the vigil is fitted on: sleepers who stop and start, or only seem to."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from bench.judge.lessons import FRAME_RATES, Lesson, slight
from bench.training.rooms import Rng, enliven, film, impostors, lights, shake, sometimes, spread
from breathcam.profiles import PROFILES
from breathcam.sources.simulator import (
    Codec,
    Denoiser,
    Effect,
    Grain,
    Lamp,
    Pause,
    Pose,
    Scene,
    Shallow,
    Sigh,
    Twitch,
)

# Small pictures have small tiles, and so show as many for a quarter of the work.
SIZES = {(224, 160): 0.8, (352, 304): 0.2}
PAUSES = 2
# Lessons from this seed on have a slow breather before a camera module: it is their breath that sway is like.
FIRST_SLOW = 1000


def pause_lesson(seed: int) -> Lesson:
    rng = np.random.default_rng([12, seed])
    if seed >= FIRST_SLOW:
        return _slow(rng, seed)
    profile = str(rng.choice(list(PROFILES), p=[0.55, 0.1, 0.35]))
    slowest, fastest = PROFILES[profile].slowest_rate, PROFILES[profile].fastest_rate
    close = rng.random() < (0.2 if profile == "adult" else 0.04)
    scene = Scene(
        rate=spread(rng, 1.15 * slowest, 0.95 * fastest if rng.random() < 0.6 else 4 * slowest),
        fps=rng.choice(list(FRAME_RATES), p=list(FRAME_RATES.values())),
        size=list(SIZES)[rng.choice(len(SIZES), p=list(SIZES.values()))],
        seed=seed,
        depth=spread(rng, 0.5, 5) if close else spread(rng, 0.08, 2),
        irregularity=spread(rng, 0.03, 0.3),
        noise=spread(rng, 0.8, 4),
        pattern=spread(rng, 2, 30),
        pose=Pose(rng.uniform(0.25, 0.45), rng.uniform(0.3, 0.7), rng.uniform(0, 360), spread(rng, 0.8, 1.7)),
    )
    scene = film(rng, replace(scene, pose=replace(scene.pose, scale=spread(rng, 2, 5))) if close else scene)
    faint = min(spread(rng, 0.35, 1.2) * scene.noise / scene.pattern / scene.light, 3)
    scene = enliven(rng, replace(scene, depth=max(scene.depth, faint)))
    scene = _unquiet(rng, scene) if rng.random() < 0.7 else _jerky(rng, scene)
    scene = _stopping_and_starting(rng, scene)
    return Lesson(profile, replace(scene, effects=_company(rng, profile, scene) + scene.effects))


def _slow(rng: Rng, seed: int) -> Lesson:
    scene = Scene(
        rate=spread(rng, 7.5, 26),
        fps=5,
        size=(224, 160),
        seed=seed,
        depth=spread(rng, 0.2, 1.5),
        irregularity=spread(rng, 0.03, 0.2),
        noise=spread(rng, 0.8, 3),
        pattern=spread(rng, 5, 25),
        pose=Pose(rng.uniform(0.3, 0.6), rng.uniform(0.35, 0.65), rng.uniform(0, 360), spread(rng, 0.9, 1.7)),
    )
    scene = enliven(rng, scene)
    scene = replace(
        scene,
        manner=replace(scene.manner, wander=sometimes(rng, 0.35, 0.04, 0.35)),
        build=replace(
            scene.build,
            spread=spread(rng, 28, 70),
            belly=scene.build.belly * (rng.random() < 0.6),
            sway=sometimes(rng, 0.7, 0.08, 0.35) * scene.depth,
        ),
    )
    return Lesson("adult", _stopping_and_starting(rng, scene))


def _unquiet(rng: Rng, scene: Scene) -> Scene:
    manner = replace(
        scene.manner,
        rest=rng.uniform(0.01, 0.45),
        slow_in=rng.uniform(-0.05, 0.15),
        wander=sometimes(rng, 0.65, 0.05, 0.45),
        heartbeat=spread(rng, 0.01, 0.06),
    )
    sway = sometimes(rng, 0.5, 0.05, 0.4) * min(scene.depth, 2)
    return replace(scene, manner=manner, build=replace(scene.build, sway=sway))


def _jerky(rng: Rng, scene: Scene) -> Scene:
    """As real infants through a baby camera: a crease or two catches up now and then."""
    denoiser = Denoiser(scene.noise * spread(rng, 0.5, 1.3), int(rng.choice([4, 8])), spread(rng, 0.005, 0.1))
    codec = Codec(rng.uniform(16, 27), round(scene.fps * spread(rng, 1, 8)), "superfast")
    scene = replace(scene, camera=(denoiser, codec, Grain(spread(rng, 0.7, 3)))[: rng.integers(1, 4)], light=1)
    if rng.random() < 0.6:
        scene = slight(rng, scene)
        scene = replace(scene, depth=2 * scene.depth)
    return replace(scene, manner=replace(scene.manner, wander=sometimes(rng, 0.6, 0.05, 0.4)))


def _stopping_and_starting(rng: Rng, scene: Scene) -> Scene:
    """Shallow spells begin about as often as pauses do, and either may follow a sigh."""
    period = 60 / (scene.rate or 60)
    t = min(max(13, 5 * period) * rng.uniform(1, 1.5), 42)
    pauses, shallows, sighs = [], [], []
    for _ in range(PAUSES):
        if rng.random() < 0.45:
            sighs += [Sigh(t - period, rng.uniform(2, 5))] * (rng.random() < 0.3)
            shallows.append(Shallow(t, max(8, 3 * period) * rng.uniform(1, 1.8), spread(rng, 0.17, 0.6)))
            t += shallows[-1].seconds + rng.choice([0, 3 * period])
        sighs += [Sigh(t - 3 * period, rng.uniform(2, 5))] * (rng.random() < 0.12)
        pauses.append(Pause(t, period * rng.uniform(1, 3) if rng.random() < 0.15 else rng.uniform(10, 26)))
        t += pauses[-1].seconds
        # Breathing may come back shallow, or deeper than it was; and for one breath only.
        shallows += [Shallow(t - 0.1, 3 * period, spread(rng, 0.4, 2.5))] * (rng.random() < 0.3)
        t += period * rng.uniform(0.9, 3) if rng.random() < 0.15 else max(7, 3 * period) * rng.uniform(0.8, 1.3)
    edges = [6, *(edge for pause in pauses for edge in (pause.at, pause.at + pause.seconds)), t]
    twitches = tuple(
        Twitch(rng.uniform(*span), spread(rng, 0.25, 1.3), spread(rng, 0.07, 2.5))
        for span in pairwise(edges)
        for _ in range(rng.poisson(0.35))
    )
    return replace(
        scene, seconds=t, pauses=tuple(pauses), shallows=tuple(shallows), sighs=tuple(sighs), twitches=twitches
    )


def _company(rng: Rng, profile: str, scene: Scene) -> tuple[Effect, ...]:
    latest = 0.8 * scene.seconds
    return (
        *impostors(rng, rng.choice(3, p=[0.4, 0.45, 0.15]), latest, scene.pose, sly=True),
        *(lights(rng, PROFILES[profile]) if rng.random() < 0.1 else ()),
        *[shake(rng, latest)] * (rng.random() < 0.12),
        *[Lamp(rng.uniform(8, latest), spread(rng, 5, 60), spread(rng, 0.45, 1.45))] * (rng.random() < 0.2),
    )
