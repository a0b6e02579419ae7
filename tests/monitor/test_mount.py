"""The sleeper's motion puts an alarm off. The camera's does not."""

from collections import Counter
from dataclasses import replace

import pytest

from breathcam.sources.simulator import Draught, Pause, Roll, Scene, Shake, Sway
from tests.support.timeline import watch

COT = Scene(75, size=(448, 320), pattern=20, depth=0.6)


@pytest.mark.parametrize("swing", [Draught(1.5, 20, 0.6), Sway(1.3, 20)], ids=["rattling", "rocking"])
def test_a_camera_that_shakes_hard_does_not_pass_for_a_restless_sleeper(swing):
    night = watch(replace(COT, pauses=(Pause(22, 60),), effects=(Shake(swing, 4),)))
    assert [alarm.event for alarm in night.alarms] == ["signal_lost"]
    assert night.alarms[0].t < 65
    assert Counter(reading.why for reading in night.readings(35)).most_common(1)[0][0] == "shaking"


@pytest.mark.parametrize("pixels", [0.5, 2])
def test_a_restless_sleeper_is_given_time_though_the_mount_shakes(pixels):
    night = watch(replace(COT, rolls=(Roll(20, 55),), effects=(Shake(Sway(0.7, 20), pixels),)))
    assert night.monitor.armed
    assert night.states(28, 68) == {"motion"}
    assert not night.alarms
