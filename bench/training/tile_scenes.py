"""Scenes for the breathing model that are drawn tile by tile, with no picture. They are cruder, and far quicker."""

import numpy as np

from bench.training.rooms import sometimes, spread
from bench.training.scenes import FRAME_RATES, TrainingScene, draw
from bench.training.spells import eventful, slowness
from bench.training.tile_camera import Movement, measured_by_tiles
from bench.training.tile_movements import of_coding, of_room, of_sleeper
from breathcam.measuring.measurement import Measurement
from breathcam.profiles import PROFILES
from breathcam.sources.simulator import Build, Manner, Pose, Scene

SECONDS = 60


def tile_scene(seed: int) -> tuple[TrainingScene, list[Measurement]]:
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
        seconds=SECONDS * slowness(rate),
        rate=rate,
        fps=min(draw(rng, FRAME_RATES), 12.5),
        size=(320, 320),
        seed=seed,
        depth=spread(rng, 0.08, 2),
        irregularity=spread(rng, 0.03, 0.3),
        pose=Pose(rng.uniform(0.25, 0.75), rng.uniform(0.25, 0.75), rng.uniform(0, 360), 1.5),
        manner=manner,
        build=Build(spread(rng, 50, 200) if rng.random() < 0.22 else spread(rng, 14, 55)),
    )
    scene = eventful(rng, scene)
    movements: list[Movement] = [*of_sleeper(rng, scene), *of_room(rng, scene)]
    if rng.random() < 0.45:
        movements += of_coding(rng, scene)
    return TrainingScene(profile, scene), measured_by_tiles(rng, scene, movements)
