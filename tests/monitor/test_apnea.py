"""Once the chest stops, one alarm comes on time, whatever else moves."""

from dataclasses import replace
from unittest import mock

import pytest

from breathcam.estimators import create_estimator
from breathcam.monitor import Event, Timing
from breathcam.sources.simulator import (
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
    Twitch,
    printed_clock,
)
from tests.support.timeline import watch

PAUSE = Pause(25, 30)
STOPS = Scene(55, pauses=(PAUSE,))
LATECOMER = Scene(55, rate=18, depth=1.5, seed=3, pose=Pose(1.4, 0.5, 90), rolls=(Roll(16, 4, -0.55, 0, 0),))

DISTRACTIONS = {
    "a toy from the start": {"effects": (Toy(),)},
    "a toy from later on": {"effects": (Toy(sway=Sway(0.66, at=20)),)},
    "a shadow across the chest": {"effects": (Shadow(0.5, 0.5, Sway(0.4, at=20)),)},
    "flicker": {"effects": (Flicker(),)},
    "a mount that starts to shake": {"effects": (Shake(Sway(0.7, at=22)),)},
    "a printed clock": {"effects": (printed_clock,)},
    "the lamp coming on": {"effects": (Lamp(35),)},
    "a twitch before the alarm and one after": {"twitches": (Twitch(35), Twitch(50))},
    "a second sleeper who came later": {"neighbour": LATECOMER, "pose": Pose(0.35)},
    "the heartbeat of a deep breather": {"depth": 3, "noise": 1},
}


@pytest.mark.parametrize("name", DISTRACTIONS)
def test_the_alarm_is_not_held_off_by(name):
    watch(replace(STOPS, **DISTRACTIONS[name])).assert_one_apnea(PAUSE)


@pytest.mark.parametrize("estimator", ["pyramid", "pic"])
def test_a_long_apnea_is_held_and_ends_with_the_breaths(estimator):
    pause = Pause(20, 70)
    night = watch(Scene(100, pauses=(pause,), depth=0.5), estimator=estimator)
    night.assert_one_apnea(pause)
    (end,) = (line for line in night.lines if isinstance(line, Event) and line.event == "apnea_end")
    assert (end.reason, end.t, end.seconds) == ("breathing", pytest.approx(93, abs=3), pytest.approx(73, abs=4))
    assert not night.monitor.alarm


@pytest.mark.parametrize(("profile", "rate", "limit"), [("child", 24, 15), ("adult", 15, 10)])
def test_each_profile_has_its_own_limit(profile, rate, limit):
    pause = Pause(35, limit + 8)
    watch(Scene(43 + limit, rate, depth=1, pauses=(pause,)), profile=profile).assert_one_apnea(pause, limit)


def test_the_limit_can_be_set():
    watch(replace(STOPS, seconds=45), timing=Timing(apnea_seconds=12)).assert_one_apnea(PAUSE, 12)


def test_stillness_after_a_roll_is_a_lost_signal_even_under_a_toy():
    night = watch(Scene(65, pauses=(Pause(22, 60),), rolls=(Roll(20, 6),), effects=(Toy(),)))
    assert [(alarm.event, alarm.reason) for alarm in night.alarms] == [("signal_lost", "still")]
    assert not night.rates(24)


@pytest.mark.parametrize("rate", [24, 36, 55])
def test_the_first_rates_after_an_apnea_are_right(rate):
    night = watch(Scene(62, rate=rate, size=(320, 240), pauses=(Pause(20, 27),)))
    assert len(night.rates(47)) > 5
    assert night.rates(47) == pytest.approx([rate] * len(night.rates(47)), rel=0.1)


def test_the_estimator_goes_by_the_limit_that_is_set():
    with mock.patch("breathcam.monitor.watch.create_estimator", wraps=create_estimator) as create:
        watch(Scene(1), timing=Timing(apnea_seconds=12))
    assert create.call_args.args[1].apnea_seconds == 12


@pytest.mark.parametrize("rate", [45, 60])
def test_three_breaths_between_two_short_pauses_keep_them_apart(rate):
    pauses = Pause(20, 14), Pause(34 + 3 * 60 / rate, 16)
    night = watch(Scene(62, rate, size=(320, 240), depth=0.4, pauses=pauses))
    assert night.monitor.armed
    assert not night.alarms
