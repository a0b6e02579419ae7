"""The sleeper's motion puts an alarm off. The camera's does not, and does not hide the breathing."""

from collections import Counter
from dataclasses import replace

import pytest

from breathcam.sources.simulator import Codec, Denoiser, Draught, Pause, Rocking, Roll, Scene, Shake, Sway
from tests.support.timeline import watch

COT = Scene(75, size=(448, 320), pattern=20, depth=0.6)
RATTLING, ROCKING = Draught(1.5, 20, 0.6), Sway(0.5, 20)
HARD_SHAKES = {
    "rattling": Shake(RATTLING, 5),
    "rocking": Shake(ROCKING, 5),
    "rattling about a corner": Shake(RATTLING, 2, 125, twist=1),
    "rocking about a corner": Shake(ROCKING, 5, 125, twist=1),
    "rocking over a bed that is near": Shake(ROCKING, 3, 0, parallax=1 / 3),
}


@pytest.mark.parametrize("shake", HARD_SHAKES.values(), ids=HARD_SHAKES)
def test_breathing_and_its_end_are_seen_through_a_camera_that_shakes_hard(shake):
    scene = replace(COT, pauses=(Pause(45, 30),), effects=(shake,))
    night = watch(scene)
    assert night.share_right(scene, 25, 45) >= 0.9
    night.assert_one_apnea(scene.pauses[0])


@pytest.mark.parametrize("shake", HARD_SHAKES.values(), ids=HARD_SHAKES)
def test_a_hard_shake_is_no_breathing(shake):
    night = watch(replace(COT, seconds=55, rate=None, effects=(shake,)))
    assert not night.rates()
    assert not night.monitor.armed


def test_a_shake_that_cannot_be_steadied_does_not_pass_for_a_restless_sleeper():
    night = watch(replace(COT, pauses=(Pause(22, 60),), effects=(Shake(Sway(1.3, 20), 18, 125, twist=1),)))
    assert [alarm.event for alarm in night.alarms] == ["signal_lost"]
    assert night.alarms[0].t < 65
    assert Counter(reading.why for reading in night.readings(35)).most_common(1)[0][0] == "shaking"


def test_a_wide_quick_shake_is_steadied():
    scene = replace(COT, seconds=50, pauses=(Pause(22, 60),), effects=(Shake(Sway(1.3, 20), 9, 125, twist=1),))
    assert [alarm.event for alarm in watch(scene).alarms] == ["apnea_start"]


@pytest.mark.parametrize(("degrees", "pixels"), [(2.8, 0), (0, 12)])
def test_a_bed_that_rocks_about_as_far_as_can_be_steadied_does_not_pass_for_a_restless_sleeper(degrees, pixels):
    bed, rocking = replace(COT.bedding, sheet=15), Rocking(Sway(0.8, 20), degrees, (0, pixels), size=(0.8, 0.95))
    night = watch(replace(COT, seconds=70, bedding=bed, pauses=(Pause(22, 60),), effects=(rocking,)))
    assert night.monitor.alarm
    assert not night.rates(35)


@pytest.mark.parametrize("hz", [0.5, 0.7])
def test_what_a_denoiser_leaves_of_a_shake_is_no_breathing_after_a_turn(hz):
    scene = replace(COT, rolls=(Roll(25, 5, 0.03, 0.03, 20),), pauses=(Pause(30, 50),))
    camera = Denoiser(3, 8, 0.03), Codec(29, 20, "superfast")
    night = watch(replace(scene, effects=(Shake(Sway(hz, 20), 1.5),), camera=camera))
    assert [alarm.event for alarm in night.alarms] == ["signal_lost"]
    assert not night.rates(30)


@pytest.mark.parametrize("pixels", [0.2, 0.5, 2])
def test_a_restless_sleeper_is_given_time_though_the_mount_shakes(pixels):
    night = watch(replace(COT, rolls=(Roll(20, 55),), effects=(Shake(Sway(0.7, 20), pixels),)))
    assert night.monitor.armed
    assert night.states(28, 68) == {"motion"}
    assert not night.alarms
