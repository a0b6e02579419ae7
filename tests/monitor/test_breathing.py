"""Finding and following ordinary breathing."""

from dataclasses import replace

import numpy as np
import pytest

from breathcam.sources.simulator import Arm, Flicker, Lamp, Pause, Pose, Roll, Scene, Shake, Shallow, Sway, Twitch
from tests.support.timeline import watch

SLEEPERS = {
    "newborn": ("infant", Scene(30, rate=45)),
    "fast": ("infant", Scene(30, rate=80)),
    "faint": ("infant", Scene(30, depth=0.12, noise=3)),
    "uneven": ("infant", Scene(30, irregularity=0.15)),
    "plain blanket": ("infant", Scene(30, depth=0.6, pattern=2)),
    "five frames a second": ("infant", Scene(30, fps=5)),
    "thirty frames a second": ("infant", Scene(22, fps=30)),
    "small picture": ("infant", Scene(30, size=(320, 240))),
    "in flicker": ("infant", Scene(30, effects=(Flicker(),))),
    "on a shaking mount": ("infant", Scene(30, rate=30, effects=(Shake(),))),
    "child": ("child", Scene(35, rate=22, depth=0.6)),
    "adult close by": ("adult", Scene(45, rate=14, depth=3, pose=Pose(scale=1.6))),
    "a chest that fills the picture": ("adult", Scene(40, rate=15, depth=5, pattern=20, pose=Pose(scale=5))),
}


@pytest.mark.parametrize("name", SLEEPERS)
def test_the_rate_comes_soon_and_is_right(name):
    profile, scene = SLEEPERS[name]
    night, due = watch(scene, profile=profile), 15 if profile == "infant" else 25
    assert night.rates(0, due + 1)
    assert night.share_right(scene, due, scene.seconds) >= 0.8
    assert not night.alarms


@pytest.mark.parametrize("estimator", ["pyramid", "pic"])
def test_each_breath_is_marked_once_at_the_same_point(estimator):
    scene = Scene(40, irregularity=0.1, depth=0.5)
    marks = watch(scene, estimator=estimator).breaths
    marks = marks[marks > 15]
    before = np.searchsorted(scene.breaths, marks + 0.3) - 1
    assert len(marks) >= 14
    assert set(np.diff(before)) == {1}
    assert np.std(marks - scene.breaths[before]) < 0.12


def test_the_rate_is_back_within_20_s_of_a_roll():
    scene = Scene(55, rolls=(Roll(18, 6),))
    night = watch(scene)
    assert night.states(21, 24) == {"motion"}
    assert not night.rates(21, 25)
    assert night.share_right(scene, 44, 55) >= 0.8
    assert not night.alarms


CALM = {
    "short pauses": {"pauses": (Pause(18, 12), Pause(38, 10))},
    "a shallow spell": {"shallows": (Shallow(18, 30, 0.25),)},
    "being tucked in": {"effects": (Arm(18, 22),)},
    "the light going down": {"effects": (Lamp(18, gain=0.4),)},
    "twitches": {"twitches": (Twitch(18), Twitch(26, pixels=3), Twitch(33, 1))},
}


@pytest.mark.parametrize("name", CALM)
def test_no_alarm_for(name):
    night = watch(replace(Scene(62), **CALM[name]))
    assert night.times("signal_found")[0] < 15
    assert not night.alarms
    assert night.states(58) == {"breathing"}


def test_a_real_long_interval_is_not_taken_for_a_missed_breath():
    scene = Scene(40, depth=0.4, pauses=(Pause(20, 1.7), Pause(27, 1.7)))
    assert watch(scene).share_right(scene, 32, 40) == 1


def test_quality_falls_with_noise_and_unevenness():
    clean, poor = (
        np.mean([reading.quality for reading in watch(scene).readings(20)])
        for scene in (Scene(30, depth=1, irregularity=0.02), Scene(30, depth=0.2, noise=4, irregularity=0.15))
    )
    assert 0 < poor < clean - 0.2
    assert clean <= 1


def test_a_slow_breather_who_misses_one_breath_raises_no_alarm():
    night = watch(Scene(85, rate=8, depth=0.5, pauses=(Pause(60, 7),), effects=(Lamp(47, gain=0.55),)), profile="adult")
    assert night.times("signal_found")[0] < 45
    assert not night.alarms


def test_the_rate_is_back_after_a_roll_on_a_shaking_mount():
    scene = Scene(55, rate=27, fps=5, rolls=(Roll(25, 5, 0.02, -0.07, -15),), effects=(Shake(Sway(1), 0.2),))
    night = watch(scene, profile="child")
    assert night.share_right(scene, 50, 55) >= 0.8
    assert not night.alarms


def test_shallow_breaths_at_the_rate_of_a_slight_shake_are_no_apnea():
    scene = Scene(62, 16, depth=1, shallows=(Shallow(40, 22, 0.4),), effects=(Shake(Sway(0.29, at=30), 0.11),))
    night = watch(scene, profile="adult")
    assert night.times("signal_found")[0] < 30
    assert not night.alarms
