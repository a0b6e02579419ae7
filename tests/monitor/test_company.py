"""Someone else moves at about the time of the sleeper's own turn."""

from dataclasses import replace

import numpy as np
import pytest

from breathcam.estimators.judge.company import APART_LOOKS, Company
from breathcam.sources.simulator import Pause, Pose, Roll, Scene
from tests.support.tiles import COLUMNS, GRID
from tests.support.timeline import watch

TURN = Roll(24, 3, 0.03, 0.04, 20)
INFANT = Scene(72, rate=36, size=(480, 352), seed=9003, depth=0.6, pose=Pose(0.3), rolls=(TURN,))
ADULT = Scene(72, rate=18, seed=3, depth=2, pose=Pose(1.4, 0.5, 90))

BEDFELLOWS = {
    "lies down just before": replace(ADULT, rolls=(Roll(17, 4, -0.6, 0, 0),)),
    "lies down just after": replace(ADULT, rolls=(Roll(29, 4, -0.6, 0, 0),)),
    "turns as well": replace(ADULT, rolls=(Roll(14, 4, -0.55, 0, 0), Roll(22, 5, -0.08, 0.05, 20))),
    "breathes at the sleeper's rate": replace(ADULT, rate=36, rolls=(Roll(17, 4, -0.55, 0, 0),)),
}


@pytest.mark.parametrize("name", BEDFELLOWS)
def test_a_sleeper_who_lies_still_is_not_mistaken_for_one_who(name):
    night = watch(replace(INFANT, neighbour=BEDFELLOWS[name], pauses=(Pause(27, 60),)))
    assert night.rates(20, 24)
    assert not night.rates(27)
    assert [alarm.event for alarm in night.alarms] == ["signal_lost"]
    assert all(reading.alarm for reading in night.readings(67))
    assert "two_chests" in {reading.why for reading in night.readings(45)}


@pytest.mark.parametrize("name", ["lies down just after", "turns as well"])
def test_a_sleeper_who_breathes_on_is_found_beside_one_who(name):
    scene = replace(INFANT, neighbour=BEDFELLOWS[name])
    night = watch(scene)
    assert not night.alarms
    assert night.share_right(scene, 60, 72) >= 0.8


def test_a_sleeper_who_crosses_the_bed_in_two_moves_is_no_visitor():
    rolls = (Roll(24, 3, 0.35, 0, 0), Roll(30, 3, 0.22, 0, 0))
    scene = replace(INFANT, pose=Pose(0.2, 0.5, 90, 0.7), rolls=rolls)
    night = watch(scene)
    assert not night.alarms
    assert night.share_right(scene, 62, 72) >= 0.8


def test_a_lone_crease_is_no_visitor_though_a_body_moves_elsewhere():
    company, rows = Company(GRID), np.arange(GRID.count) // GRID.columns
    sleeper, crease, body = COLUMNS < 3, (COLUMNS == 9) & (rows == 7), (COLUMNS > 16) & (rows < 3)
    company.settle(sleeper, confirmed=True)
    for _ in range(APART_LOOKS):
        company.see(sleeper | crease | body)
    assert [company.was_visited(int(part.argmax())) for part in (sleeper, crease, body)] == [False, False, True]
