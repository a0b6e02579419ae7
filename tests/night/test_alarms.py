"""Each alarm's story, from the lines of the real state table."""

import pytest

from breathcam.monitor import Command, Reading
from breathcam.monitor.settings import Saved, Timing
from breathcam.monitor.states import Evidence, StateTable
from breathcam.night.alarms import Alarm, AlarmLog

SEEN = {
    "breathing": lambda t: Evidence(breathing=True, last_breath=t),
    "apnea": lambda t: Evidence(still_for=25),
    "motion": lambda t: Evidence(moving=True, missing=True),
    "nothing": lambda t: Evidence(missing=True),
}


def alarms(*script, saved=Saved(), before=()):
    """A step is a command, or what is seen and for how many seconds."""
    table, log, t = StateTable(Timing(), 20, saved), AlarmLog(list(before)), 0
    for step in script:
        lines = table.command(step) if isinstance(step, Command) else []
        for _ in range(0 if isinstance(step, Command) else step[1]):
            t += 1
            lines += table.see(t, SEEN[step[0]](t)) if step[0] in SEEN else table.wait(t, step[0])
            lines.append(Reading(t, table.state, None, 0, table.armed, table.alarm))
        for line in lines:
            log.add(line, line.t)
    return log.alarms


@pytest.mark.parametrize(
    ("script", "ended"),
    [
        ([("breathing", 1)], "breathing"),
        ([Command.ACKNOWLEDGE], "acknowledged"),
        ([Command.AWAY, ("nothing", 1)], "picked_up"),
        ([Command.PAUSE, ("nothing", 1)], "paused"),
        ([("apnea", 1)], "still_on"),
    ],
)
def test_each_way_to_end(script, ended):
    (alarm,) = alarms(("breathing", 30), ("apnea", 8), *script)
    assert (alarm.time, alarm.cause, alarm.ended) == (31, "apnea", ended)
    assert alarm.seconds == pytest.approx(8, abs=1)


@pytest.mark.parametrize(
    ("script", "cause", "story"),
    [
        ([("motion", 5), ("nothing", 60)], "still", "Large motion, then no breathing was found"),
        ([("motion", 5), ("breathing", 9), ("apnea", 1)], "apnea", "The chest stopped moving"),
        ([("motion", 400)], "restless", "Large motion, then no breath could be measured for too long"),
        ([("no_frames", 20)], "camera_fault", "There was no usable picture (no frames)"),
        (
            [("apnea", 9), ("motion", 5), ("nothing", 60)],
            "apnea",
            "The chest stopped moving, then large motion, then no breathing was found",
        ),
    ],
)
def test_each_way_to_ring(script, cause, story):
    (alarm,) = alarms(("breathing", 30), *script)
    assert (alarm.cause, alarm.text.split(".")[0]) == (cause, story)


def test_an_acknowledged_alarm_that_comes_again_is_a_second_one():
    first, again = alarms(("breathing", 30), ("apnea", 8), Command.ACKNOWLEDGE, ("nothing", 100))
    assert (first.ended, again.time, again.cause) == ("acknowledged", 128, "still")
    assert again.text.startswith("An alarm was acknowledged, then no breathing was found. It rang for 10 s")


def test_a_fault_over_an_empty_bed_is_no_alarm():
    assert not alarms(("nothing", 5), ("dark", 30))


def test_an_alarm_from_before_the_start():
    (alarm,) = alarms(("nothing", 5), ("breathing", 1), saved=Saved(alarm=True))
    assert alarm.text == "It was on from before. It rang for 5 s, until breathing was seen again."
    (alarm,) = alarms(("nothing", 5), before=[Alarm(0, "apnea", [], 9)])
    assert (alarm.seconds, alarm.ended) == (9, "restart")
