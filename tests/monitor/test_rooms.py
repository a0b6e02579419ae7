"""One easy timeline for each trouble of a nursery. `bench.episodes` has the hard ones, as rates."""

from dataclasses import replace

import pytest

from breathcam.sources.simulator import Dots, Lens, Pan, Pause, Pose, Rocking, Roll, Scene, Smear, Sway, Thread
from tests.support.timeline import watch

PAUSE = Pause(45, 40)
COT = Scene(72, rate=32, size=(448, 320), depth=0.7, irregularity=0.1, pattern=15, pauses=(PAUSE,))

SEEN_THROUGH = {
    "projected dots": {"effects": (Dots(count=40),)},
    "smeared frames": {"camera": (Smear(),)},
    "a turn of the camera": {"effects": (Pan(18, dx=-0.2),)},
    "a zoom": {"effects": (Pan(18, 0.5, 0, 0, 1.5),)},
}


@pytest.mark.parametrize("name", SEEN_THROUGH)
def test_the_breathing_and_its_end_are_seen_through(name):
    night = watch(replace(COT, **SEEN_THROUGH[name]))
    assert night.share_right(COT, 38, 45) >= 0.7
    night.assert_one_apnea(PAUSE)


def test_a_thread_across_the_chest_gives_no_wrong_rate_and_does_not_hide_the_apnea():
    night = watch(replace(COT, effects=(Thread(at=20),)))
    assert night.rates() == pytest.approx([COT.rate] * len(night.rates()), abs=4)
    night.assert_one_apnea(PAUSE)


@pytest.mark.parametrize("estimator", ["pyramid", "pic"])
@pytest.mark.parametrize("at", [-1, 25], ids=["from the start", "later"])
@pytest.mark.parametrize("trouble", [Lens, Rocking])
def test_a_still_chest_is_never_vouched_for_under(trouble, at, estimator):
    night = watch(replace(COT, seconds=82, effects=(trouble(Sway(0.6, at, 0.3)),)), estimator=estimator)
    assert not night.rates(55)
    assert night.monitor.alarm == night.monitor.armed


PARENT = Scene(85, rate=19, seed=3, depth=1.5, irregularity=0.1, pose=Pose(0.82, 0.5, 90))
SHARED = replace(COT, seconds=85, pose=Pose(0.25, 0.5, 70), pauses=(), neighbour=PARENT)


@pytest.mark.parametrize("who", ["child", "parent"])
def test_both_of_two_sleepers_are_guarded(who):
    pauses = (Pause(58, 40),)
    scene = (
        replace(SHARED, pauses=pauses) if who == "child" else replace(SHARED, neighbour=replace(PARENT, pauses=pauses))
    )
    night = watch(scene)
    assert night.monitor.two_chests
    night.assert_one_apnea(pauses[0])


def test_a_child_who_turns_and_lies_still_is_not_mistaken_for_the_parent():
    night = watch(replace(SHARED, rolls=(Roll(45, 3, 0.03, 0.04, 20),), pauses=(Pause(47, 60),)))
    assert [alarm.event for alarm in night.alarms] == ["signal_lost"]
    assert not night.rates(48)
    assert night.readings()[-1].why == "two_chests"


def test_one_long_body_is_one_chest():
    night = watch(replace(COT, seconds=60, rate=16, depth=3, pauses=(), pose=Pose(scale=4)), profile="adult")
    assert night.states(40) == {"breathing"}
    assert not night.monitor.two_chests
