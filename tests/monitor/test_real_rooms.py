"""Chests and impostors as real footage shows them: shaded, slight, denoised, compressed and irregular."""

from dataclasses import replace

import pytest

from breathcam.sources.simulator import (
    Bands,
    Bedding,
    Build,
    Clock,
    Codec,
    Curtain,
    Denoiser,
    Draught,
    Dust,
    Flame,
    Flicker,
    Grain,
    Leaves,
    Pose,
    Scene,
    Shake,
    Steps,
)
from tests.support.timeline import watch

COT = Scene(
    35, rate=24, size=(480, 352), seed=9001, irregularity=0.08, bedding=Bedding(0.3, creases=8), shot_noise=True
)
BABY_MONITOR = Denoiser(1.5), Codec(24, 30)

SLEEPERS = {
    "strongly shaded by a lamp beside the lens": replace(COT, build=Build(shading=0.12)),
    "through a denoiser and a codec": replace(COT, depth=0.6, camera=BABY_MONITOR),
    "showing in a crease or two": replace(COT, depth=0.6, pattern=2, build=Build(18), camera=(*BABY_MONITOR, Grain())),
    "far away": replace(COT, pose=Pose(scale=0.5)),
    "in dim light": replace(COT, light=0.3, depth=0.5),
    "under a patterned blanket": replace(COT, pattern=30, build=Build(100), bedding=Bedding(0.3, blanket=True)),
    "under a dimmed LED lamp": replace(COT, effects=(Bands(),)),
    "beside a television": replace(COT, effects=(Flicker(Steps(0.8), 0.06),)),
    "behind drifting dust": replace(COT, effects=(Dust(),)),
    "beside a plant": replace(COT, effects=(Leaves(),)),
}


@pytest.mark.parametrize("name", SLEEPERS)
def test_the_rate_is_found_of_a_chest(name):
    night = watch(SLEEPERS[name])
    assert night.share_right(SLEEPERS[name], 22, 35) >= 0.8
    assert not night.alarms


ROOMS = {
    "a flame": {"effects": (Flame(),)},
    "leaves": {"effects": (Leaves(),)},
    "leaves that barely stir": {"effects": (Leaves(pixels=0.2),)},
    "drifting dust": {"effects": (Dust(),)},
    "a curtain": {"effects": (Curtain(),)},
    "a hunting exposure": {"effects": (Flicker(Steps(0.4), 0.04),), "camera": BABY_MONITOR},
    "a camera in the hand": {"effects": (Shake(Draught(0.5), 1.5),)},
    "a dimmed LED lamp": {"effects": (Bands(),)},
    "key frames at a breathing rate": {"camera": (Codec(20, 20),)},
    "a tiny printed clock": {"effects": (Clock(0.05, 0.05, 0.2),), "size": (192, 112), "camera": BABY_MONITOR},
}


@pytest.mark.parametrize("estimator", ["pyramid", "pic"])
@pytest.mark.parametrize("name", ROOMS)
def test_no_rate_from(name, estimator):
    assert watch(replace(COT, seconds=50, rate=None, **ROOMS[name]), estimator=estimator).states() == {"searching"}
