"""A sleeper whose breathing never shows turns in bed, and then someone else lies down."""

from dataclasses import replace

import numpy as np
import pytest

from breathcam.estimators.judge import occupant
from breathcam.frame import Region
from breathcam.sources.simulator import Pose, Roll, Scene, Toy
from tests.support.timeline import Timeline, watch

NEWCOMER = Scene(70, rate=24, seed=1, depth=1.2, pose=Pose(1.4, 0.5, 90), rolls=(Roll(25, 4, -0.55, 0, 0),))
TURN = Roll(8, 4, 0.03, -0.04, 30)
UNSEEN = Scene(70, size=(448, 320), depth=0, pose=Pose(0.3, 0.5, 70, 0.8), rolls=(TURN,), neighbour=NEWCOMER)


def test_the_newcomer_is_guarded_only_once_a_box_says_so():
    frames, night = list(UNSEEN.frames()), Timeline([])
    night.play(frames[:550])
    assert night.states() == {"searching"}
    assert {reading.why for reading in night.readings(45)} == {"two_chests"}
    night.monitor.set_regions(Region(0.65, 0, 0.35, 1), ())
    night.play(frames[550:])
    assert night.monitor.armed


def test_a_turn_is_forgotten_in_the_end(monkeypatch):
    monkeypatch.setattr(occupant, "KEPT_SECONDS", 38)
    night = watch(UNSEEN)
    assert night.states(0, 50) == {"searching"}
    assert night.monitor.armed


def gust(t):
    return np.sin(5 * t) * (8 < t < 12)


def dimmed_on_the_left(picture, t):
    return picture * np.linspace(1 - 0.5 * (t > 10), 1, picture.shape[1], dtype=np.float32)


TOY = Toy(0.3, 0.5, gust, 25, 50)
NOBODY_THERE = {
    "they have left": replace(UNSEEN, rolls=(TURN, Roll(16, 4, 0, 1.1, 0))),
    "a toy swung": replace(UNSEEN, rolls=(), effects=(TOY,)),
    "it swung as a lamp went off": replace(UNSEEN, rolls=(), effects=(TOY, dimmed_on_the_left)),
}


@pytest.mark.parametrize("name", NOBODY_THERE)
def test_the_newcomer_is_guarded_where_no_turn_shows_that_someone_lies(name):
    assert watch(NOBODY_THERE[name]).states(50) == {"breathing"}
