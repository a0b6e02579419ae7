"""What a night brings sooner or later: turns, sighs, hitches, and a still chest that is not quite still."""

from dataclasses import replace

import pytest

from breathcam.estimators import ESTIMATORS
from breathcam.sources.simulator import (
    Bedding,
    Build,
    Codec,
    Curtain,
    Denoiser,
    Draught,
    Grain,
    Leaves,
    Manner,
    Pause,
    Roll,
    Scene,
    Shake,
    Sigh,
    Sway,
    Twitch,
)
from tests.support.timeline import watch

COT = Scene(55, rate=28, size=(480, 352), seed=9002, depth=0.5, irregularity=0.08, bedding=Bedding(0.3, creases=6))
ADULT = replace(COT, rate=14, depth=1.2)


@pytest.mark.parametrize("estimator", ["pyramid", "pic"])
@pytest.mark.parametrize(
    "camera", [(), (Codec(18, 20),), (Denoiser(1.5), Codec(), Grain(2))], ids=["raw", "coded", "denoised"]
)
def test_bare_sheet_after_a_turn_is_no_breathing(camera, estimator):
    night = watch(
        replace(COT, seconds=75, camera=camera, rolls=(Roll(25, 5, 0.3, 0.2),), pauses=(Pause(26, 60),)),
        estimator=estimator,
    )
    assert night.rates(20, 25)
    assert not night.rates(28)
    assert [(alarm.event, alarm.reason) for alarm in night.alarms] == [("signal_lost", "still")]


def test_the_chest_is_found_again_after_every_turn_and_through_fidgets():
    rolls = tuple(Roll(25 + 35 * n, 4, 0.15 * (-1) ** n, 0.1 * (-1) ** n, 70) for n in range(3))
    twitches = tuple(Twitch(roll.at + 12, 1, 2) for roll in rolls)
    night = watch(replace(COT, seconds=130, rolls=rolls, twitches=twitches, camera=(Denoiser(1.2), Codec(23, 40))))
    assert not night.alarms
    assert all(night.states(roll.at + 33, roll.at + 35) == {"breathing"} for roll in rolls)


@pytest.mark.parametrize(
    "thing",
    [Leaves(0.68, 0.5, Draught(0.8, -1), 2, 70, 30), Curtain(Draught(0.6, -1), 2, 0.3, 15)],
    ids=["plant", "curtain"],
)
def test_what_stirred_before_a_turn_does_not_put_off_the_alarm_after_it(thing):
    roll = Roll(25, 4, 0.05, 0.05)
    night = watch(replace(COT, seconds=64, rolls=(roll,), pauses=(Pause(28, 60),), effects=(thing,)))
    assert night.states(20, 25) == {"breathing"}
    assert night.times("signal_lost") == [pytest.approx(roll.at + roll.seconds + 31.5, abs=2)]


STILL_INFANTS = {
    "key frames go on at its rate": {"camera": (Codec(18, 21),), "noise": 4},
    "it goes on sinking": {"manner": Manner(sinking=0.8)},
    "the mount shakes a little behind a codec": {
        "effects": (Shake(Sway(0.6, at=15), 0.15),),
        "depth": 1,
        "camera": (Codec(25, 30),),
    },
}


@pytest.mark.parametrize("estimator", ["pyramid", "pic"])
@pytest.mark.parametrize("name", STILL_INFANTS)
def test_the_alarm_is_on_time_when_the_chest_stops_and(name, estimator):
    pause = Pause(25, 30)
    watch(replace(COT, pauses=(pause,), **STILL_INFANTS[name]), estimator=estimator).assert_one_apnea(pause)


@pytest.mark.parametrize(
    "how",
    [{"build": Build(sway=0.05)}, {"manner": Manner(sinking=0.8), "rate": 9}],
    ids=["swaying", "slow and sinking"],
)
def test_the_alarm_is_on_time_for_an_adult_who_holds_the_breath(how):
    pause = Pause(42, 20)
    watch(replace(ADULT, seconds=62, pauses=(pause,), **how), profile="adult").assert_one_apnea(pause, 10)


@pytest.mark.parametrize("depth", [0.4, 1.5])
def test_a_sigh_is_a_breath_and_no_motion(depth):
    scene = replace(COT, depth=depth, sighs=(Sigh(22, 5), Sigh(36)))
    night = watch(scene)
    assert night.states(20) == {"breathing"}
    assert night.share_right(scene, 20, 55) >= 0.8


@pytest.mark.parametrize("hitch", [0.15, -0.15], ids=["in", "out"])
@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_breath_with_a_hitch_counts_once(estimator, hitch):
    scene = replace(ADULT, size=(320, 240), manner=Manner(hitch=hitch))
    night = watch(scene, profile="adult", estimator=estimator)
    assert night.share_right(scene, 35, 55) >= 0.8
    assert sum(night.breaths > 35) == pytest.approx(sum(scene.breaths > 35), abs=1)
