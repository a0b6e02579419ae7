"""Nothing but a chest gives a rate."""

import pytest

from breathcam.sources.simulator import (
    Arm,
    Flicker,
    Lamp,
    Pause,
    Pose,
    Roll,
    Scene,
    Shadow,
    Shake,
    Sway,
    Toy,
    printed_clock,
)
from tests.support.timeline import watch

ROOMS = {
    "nothing": (),
    "a toy": (Toy(),),
    "a toy that barely swings": (Toy(pixels=0.5),),
    "a toy in a draught": (Toy(sway=Sway(0.5, gusts=0.5)),),
    "a shadow": (Shadow(),),
    "a shadow in a draught": (Shadow(sway=Sway(0.4, gusts=0.5)),),
    "a toy that starts to swing a little": (Toy(0.56, 0.42, Sway(0.3, at=10), 0.5, 21),),
    "a toy too fast to measure": (Toy(0.68, 0.68, Sway(1.25, at=-1), 11.7, 24),),
    "a shadow with a sharp edge": (Shadow(0.7, 0.64, Sway(0.41, 4.7, 0.2), 10, 70, 0.15, 15),),
    "flicker": (Flicker(Sway(0.6, gusts=0.4)),),
    "a shaking mount": (Shake(Sway(0.7, gusts=0.4)),),
    "a printed clock": (printed_clock,),
    "a visitor who switches the light": (Arm(5, 8), Lamp(12, 6, 0.6)),
}


@pytest.mark.parametrize("name", ROOMS)
def test_no_rate_from(name):
    assert watch(Scene(40, rate=None, effects=ROOMS[name])).states() == {"searching"}


@pytest.mark.parametrize("name", ["nothing", "a toy", "flicker", "a printed clock"])
def test_pic_gives_no_rate_from(name):
    assert watch(Scene(40, rate=None, effects=ROOMS[name]), estimator="pic").states() == {"searching"}


def test_no_rate_from_a_straight_edge_on_a_shaking_mount():
    scene = Scene(55, rate=None, fps=15, seed=192, noise=1, effects=(Shake(Sway(0.44, at=25), 0.65),))
    assert watch(scene).states() == {"searching"}


@pytest.mark.parametrize(
    "arrival",
    [{"pose": Pose(-0.6), "rolls": (Roll(66, 4, 1.05, 0, 0),)}, {"pauses": (Pause(-9, 79),)}],
    ids=["is laid down", "comes to light with no motion"],
)
def test_after_a_long_search_in_vain_a_sleeper_is_still_found_who(arrival):
    night = watch(Scene(100, size=(448, 320), **arrival))
    assert night.states(0, 70) == {"searching"}
    assert night.states(92) == {"breathing"}
