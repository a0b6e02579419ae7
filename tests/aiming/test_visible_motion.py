"""Whatever the monitor suspects, only what can be seen to move is pointed out."""

from dataclasses import replace

import numpy as np
import pytest

from breathcam.aiming.visible_motion import VisibleMotion
from breathcam.dsp.tiles import Grid
from breathcam.frame import Frame, Region
from breathcam.monitor import Insight
from breathcam.sources.simulator import Flicker, Lamp, Scene, Shadow, Sway, Toy, Twitch
from tests.support.service import SMALL

SLEEPER = Scene(seconds=12, fps=5, size=SMALL)
GRID = Grid.of(SMALL[::-1])
CHEST, CORNER = Region(0.4, 0.45, 0.1, 0.1), Region(0.65, 0, 0.35, 0.45)


def pointed_out(frames):
    """When the monitor suspects every tile."""
    visible_motion = VisibleMotion()
    for frame in frames:
        visible_motion.feed(frame)
    breathing = GRID.inside(CHEST).reshape(GRID.shape).astype(np.float32)
    insight = Insight(breathing, np.ones(GRID.shape, np.bool_), np.empty(0), np.empty(0), 120, None)
    return visible_motion.filter(insight).other_motion.ravel()


@pytest.mark.parametrize(
    "effects",
    [
        (Toy(),),
        (Toy(sway=Sway(0.2)),),
        (Toy(sway=Sway(gusts=1), pixels=2),),
        (Toy(), Lamp(0, gain=0.2)),
        (Shadow(0.85, 0.2, radius=15, softness=8),),
    ],
    ids=["toy", "slow", "in a draught", "in dim light", "shadow"],
)
def test_what_keeps_moving_is_pointed_out_where_it_is(effects):
    tiles = pointed_out(replace(SLEEPER, effects=effects).frames())
    assert tiles.any()
    assert not tiles[~GRID.touching(CORNER)].any()


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"noise": 12},
        {"effects": (Flicker(),)},
        {"effects": (Lamp(10, gain=0.4),)},
        {"twitches": (Twitch(10, pixels=8),)},
        {"depth": 2, "pattern": 30},
    ],
    ids=["still", "noise", "flicker", "lamp", "twitch", "deep breaths"],
)
def test_noise_light_and_the_sleeper_are_not(changes):
    assert not pointed_out(replace(SLEEPER, **changes).frames()).any()


@pytest.mark.parametrize("shape", [(240, 320), (480, 854), (8, 8)])
def test_a_picture_that_changes_size_is_no_movement(shape):
    frames = [Frame(np.zeros((320, 240), np.uint8), 0), *(Frame(np.zeros(shape, np.uint8), t) for t in (1, 2))]
    assert not pointed_out(frames).any()
