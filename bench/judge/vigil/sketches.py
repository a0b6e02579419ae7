"""Lessons for the vigil that are drawn tile by tile, with no picture. They are cruder, and far quicker."""

from dataclasses import replace

import numpy as np

from bench.judge.lessons import FRAME_RATES, Lesson
from bench.judge.vigil.sketched_camera import Movement, measured_by_tiles
from bench.judge.vigil.sketched_movements import of_coding, of_room, of_sleeper
from bench.training.rooms import Rng, sometimes, spread
from breathcam.measuring.measurement import Measurement
from breathcam.profiles import PROFILES
from breathcam.sources.simulator import Build, Manner, Pause, Pose, Scene, Shallow, Sigh, Twitch

# Seconds: of a sketch; and the mean of a stretch of breathing, of a pause and of a shallow spell. All are longer for a
# slow breather. Their lengths are drawn without memory, or the vigil would learn when one is due to end.
SECONDS, BREATHING, PAUSE, SHALLOW = 80, 19, 15, 13
# Sketches from this seed on have noise that comes in runs.
FIRST_CODED = 9000


def sketch(seed: int) -> tuple[Lesson, list[Measurement]]:
    rng = np.random.default_rng([13, seed])
    profile = str(rng.choice(list(PROFILES), p=[0.6, 0.1, 0.3]))
    slowest, fastest = PROFILES[profile].slowest_rate, PROFILES[profile].fastest_rate
    rate = spread(rng, 1.1 * slowest, 0.95 * fastest if rng.random() < 0.55 else 3.2 * slowest)
    manner = Manner(
        rest=rng.uniform(0.01, 0.42),
        drift=sometimes(rng, 0.6, 0.03, 0.3),
        hitch=sometimes(rng, 0.15, 0.05, 0.3) * rng.choice([-1, 1]) * (rate < 35),
        slow_in=rng.uniform(-0.08, 0.17),
    )
    scene = Scene(
        seconds=SECONDS * _slowness(rate),
        rate=rate,
        fps=min(rng.choice(list(FRAME_RATES), p=list(FRAME_RATES.values())), 12.5),
        size=(320, 320),
        seed=seed,
        depth=spread(rng, 0.08, 2),
        irregularity=spread(rng, 0.03, 0.3),
        pose=Pose(rng.uniform(0.25, 0.75), rng.uniform(0.25, 0.75), rng.uniform(0, 360), 1.5),
        manner=manner,
        build=Build(spread(rng, 50, 200) if rng.random() < 0.22 else spread(rng, 14, 55)),
    )
    scene = _eventful(rng, scene)
    movements: list[Movement] = [*of_sleeper(rng, scene), *of_room(rng, scene)]
    if seed >= FIRST_CODED:
        movements += of_coding(rng, scene)
    return Lesson(profile, scene), measured_by_tiles(rng, scene, movements)


def _slowness(rate: float) -> float:
    return float(max(20 / rate, 1) ** 0.5)


def _eventful(rng: Rng, scene: Scene) -> Scene:
    period, slowness = 60 / (scene.rate or 60), _slowness(scene.rate or 60)
    first = max(11, 3.5 * period)
    pauses, shallows, sighs = [], [], []
    t = first + rng.exponential(BREATHING * slowness / 1.5)
    while t < scene.seconds:
        sighs += [Sigh(t - period * rng.uniform(2.2, 4), rng.uniform(2, 5))] * (rng.random() < 0.15)
        pauses.append(Pause(t, period + rng.exponential(PAUSE * slowness)))
        t += pauses[-1].seconds
        shallows += [Shallow(t - 0.1, period * rng.uniform(1, 5), spread(rng, 0.4, 2.5))] * (rng.random() < 0.3)
        t += period + rng.exponential(BREATHING * slowness)
    for at in rng.uniform(first, scene.seconds, rng.poisson(0.9)):
        sighs += [Sigh(at - period, rng.uniform(2, 5))] * (rng.random() < 0.3)
        shallows.append(Shallow(at, period + rng.exponential(SHALLOW * slowness), spread(rng, 0.2, 0.7)))
    twitches = [
        Twitch(at, spread(rng, 0.25, 1.3), scene.depth * spread(rng, 0.3, 12))
        for at in rng.uniform(first, scene.seconds, rng.poisson(1.3))
    ]
    return replace(scene, pauses=tuple(pauses), shallows=tuple(shallows), sighs=tuple(sighs), twitches=tuple(twitches))
