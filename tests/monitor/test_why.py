"""A monitor that does not arm says why."""

from collections import Counter
from dataclasses import replace

import pytest

from breathcam.monitor import Why, as_json
from breathcam.remedies import REMEDIES, main_remedy
from breathcam.sources.simulator import Flicker, Lamp, Roll, Scene, Shake, Sway, Toy
from tests.support.timeline import watch

EMPTY = Scene(30, rate=None, size=(480, 352))
ROOMS = {
    "still": EMPTY,
    "too_faint": replace(EMPTY, seconds=40, rate=35, depth=0.06, noise=3),
    "not_a_chest": replace(EMPTY, effects=(Toy(pixels=1),)),
    "shaking": replace(EMPTY, effects=(Shake(Sway(0.5), 0.6),)),
    "flicker": replace(EMPTY, effects=(Flicker(),)),
    "few_frames": replace(EMPTY, fps=1),
    "dark": replace(EMPTY, effects=(Lamp(0, gain=0.01),), noise=0.5),
}


@pytest.mark.parametrize("why", ROOMS)
def test_the_reason_is(why):
    night = watch(ROOMS[why])
    assert not night.monitor.armed
    assert main_remedy(Counter(reading.why for reading in night.readings())) == REMEDIES[why]


def test_there_is_none_while_it_sees_breathing():
    night = watch(replace(EMPTY, seconds=45, rate=35, rolls=(Roll(18),)))
    whys = {(line["state"], line["why"]) for line in map(as_json, night.readings())}
    assert whys >= {("searching", "settling"), ("motion", "moving"), ("reacquiring", "settling")}
    assert {why for state, why in whys if state == "breathing"} == {None}


def test_every_reason_has_a_remedy():
    assert set(REMEDIES) == set(Why)
