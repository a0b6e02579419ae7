import pytest

from breathcam.hub.topics import Cause
from breathcam.monitor.bed_look import Look
from breathcam.monitor.lines import Event, EventKind
from breathcam.monitor.settings import Saved, Timing
from breathcam.service.record import Record, alarm_cause, worth_writing

RESTLESS = Event(0, EventKind.SIGNAL_LOST, "restless")


def writes(saved_at, seconds, timing=Timing(), uptime=1000):
    written, count = Record(saved_at(0)), 0
    for t in range(seconds + 1):
        if worth_writing(written, present := Record(saved_at(t)), timing, uptime + t):
            written, count = present, count + 1
    return count


def test_a_turn_in_bed_writes_nothing():
    assert writes(lambda t: Saved(armed=True, breathless_for=t if t < 13 else 0), 3600) == 0


def test_a_night_without_breathing_stops_writing_once_the_time_is_up():
    assert writes(lambda t: Saved(armed=True, alarm=True, breathless_for=t), 36000) == 20


def test_a_service_that_lives_only_seconds_still_counts_them():
    assert writes(lambda t: Saved(armed=True, breathless_for=100 + t), 5, uptime=0) == 2


def test_a_wait_is_saved_in_steps():
    assert writes(lambda t: Saved(acknowledged=True, waited_for=t), 90) == 6


def test_a_look_is_written_when_it_is_taught_and_not_again():
    assert writes(lambda t: Saved(empty=True, looks=(Look(2, 2, bytes(4)),) * (t > 8)), 3600) == 1


def test_returned_breathing_clears_the_saved_time():
    assert worth_writing(Record(Saved(armed=True, breathless_for=15)), Record(Saved(armed=True)), Timing(), 1000)


@pytest.mark.parametrize(("pause_seconds", "expected"), [(3600, 12), (0, 0)])
def test_a_pause_is_saved_in_steps_and_only_if_it_can_run_out(pause_seconds, expected):
    assert writes(lambda t: Saved(paused=True, paused_for=t), 3600, Timing(pause_seconds=pause_seconds)) == expected


@pytest.mark.parametrize("flag", ["armed", "alarm", "apnea", "paused", "empty", "acknowledged", "expected"])
def test_a_flag_is_written_at_once(flag):
    assert worth_writing(Record(), Record(Saved(**{flag: True})), Timing(), 1000)


@pytest.mark.parametrize(
    ("before", "alarm", "event", "after"),
    [
        (Cause.NONE, True, RESTLESS, Cause.RESTLESS),
        (Cause.APNEA, True, RESTLESS, Cause.APNEA),
        (Cause.APNEA, True, Event(0, EventKind.APNEA_END, "motion"), Cause.APNEA),
        (Cause.RESTLESS, True, Event(0, EventKind.CAMERA_FAULT, "dark"), Cause.CAMERA_FAULT),
        (Cause.RESTLESS, True, Event(0, EventKind.SIGNAL_LOST, "still"), Cause.STILL),
        (Cause.NONE, False, Event(0, EventKind.CAMERA_FAULT, "dark"), Cause.NONE),
        (Cause.APNEA, False, Event(0, EventKind.APNEA_END, "breathing"), Cause.NONE),
    ],
)
def test_the_alarm_cause(before, alarm, event, after):
    assert alarm_cause(before, alarm, [event]) is after
