"""A partner has long lain beside the sleeper, and breathes much as they do."""

from dataclasses import replace

import pytest

from breathcam.sources.simulator import Pause, Pose, Roll, Scene, Sway, Toy
from tests.support.timeline import watch

ARRIVAL, TURN = Roll(14, 4, -0.58, 0, 0), Roll(75, 3, 0.08, 0.04, 20)
PARTNER = Scene(120, rate=22, seed=3, depth=2, irregularity=0.1, pose=Pose(1.4, 0.5, 90), rolls=(ARRIVAL,))
SLEEPER = Scene(120, rate=21, size=(480, 352), seed=9003, depth=0.6, pose=Pose(0.3), rolls=(TURN,), neighbour=PARTNER)
RESTLESS = replace(PARTNER, rolls=(ARRIVAL, Roll(88, 5, -0.03, 0.05, 20), Roll(101, 5, 0.03, -0.05, -20)))

ROOMS = {
    "who lies still": SLEEPER,
    "who keeps turning": replace(SLEEPER, neighbour=RESTLESS),
    "and a swinging toy": replace(SLEEPER, effects=(Toy(0.62, 0.12, Sway(0.9), 1.5, 25),)),
}


@pytest.mark.parametrize("name", ROOMS)
def test_a_sleeper_who_turns_and_stops_gets_the_alarm_on_time_beside_a_partner(name):
    night = watch(replace(ROOMS[name], pauses=(Pause(78, 60),)), profile="adult")
    assert night.rates(70, 75)
    assert not night.rates(78)
    assert [alarm.event for alarm in night.alarms] == ["signal_lost"]
    assert 78 + 30 <= night.alarms[0].t <= 78 + 33
    assert all(reading.alarm for reading in night.readings(112))
    assert night.monitor.two_chests


def test_a_sleeper_who_turns_and_breathes_on_is_found_beside_a_partner_who_keeps_turning():
    night = watch(ROOMS["who keeps turning"], profile="adult")
    assert not night.alarms
    assert night.share_right(SLEEPER, 105, 120) >= 0.8
