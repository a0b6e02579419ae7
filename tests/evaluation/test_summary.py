from datetime import time

from breathcam.evaluation.clock import Clock
from breathcam.evaluation.summary import Summary
from breathcam.monitor import Settings, Why
from breathcam.monitor.lines import Event, EventKind, Pause, Reading, State


def summed_up(lines, profile="infant", start=None):
    summary = Summary(Settings(profile), Clock(start))
    for line in lines:
        summary.add(line)
    return summary


def readings(state, rates, armed=True, why=None):
    return [Reading(t, state, rate, 1, armed, False, why) for t, rate in enumerate(rates)]


def findings(state, *lines, rates=(None,) * 60):
    return dict(summed_up([*readings(state, rates), *lines]).rows())


def test_the_rate_and_the_share_measured():
    found = findings(State.BREATHING, rates=[None] * 10 + [30] * 20 + [40] * 10)
    assert (found["Median rate"], found["Measured"]) == ("30.0 breaths/min (mostly 30 to 40)", "75% of the time")


def test_an_apnea_that_never_ends_counts_in_full_and_is_not_blamed_on_the_camera():
    first = Event(22, EventKind.APNEA_START), Pause(2, 28), Event(32, EventKind.APNEA_END, "breathing", 31)
    summary = summed_up([*readings(State.BREATHING, [30] * 2), *first, Event(60, EventKind.APNEA_START)])
    for t in range(60, 151):
        summary.add(Reading(t, State.APNEA, None, 0, True, True, Why.STILL), still_for=t - 40)
    found = dict(summary.rows())
    assert found["Apneas"] == "2, the longest 110 s; the last was still under way at the end"
    assert "Why" not in found
    assert summary.pause_rows() == [
        ("0:02", "pause of 28.0 s"),
        ("0:40", "pause of at least 110 s, whose end was not seen"),
    ]
    assert summary.alarm_rows()[1] == ("1:00", "The chest stopped moving. It rang for 90 s, and was still on.")


def test_advice_on_the_camera_is_only_for_a_chest_that_was_never_found():
    unarmed = readings(State.SEARCHING, [None] * 60, armed=False, why=Why.STILL)
    assert "move the camera closer" in dict(summed_up(unarmed).rows())["Why"]
    lost = readings(State.LOST, [None] * 60, why=Why.STILL)
    assert "Why" not in dict(summed_up([*lost, *unarmed]).rows())


def test_runs_of_pauses_are_told_with_what_they_mean():
    lines = [*readings(State.BREATHING, [30] * 1800), Pause(100, 5), Pause(115, 12), Pause(140, 14), Pause(900, 9.9)]
    infant, adult = (dict(summed_up(lines, profile).rows()) for profile in ("infant", "adult"))
    assert infant["Pauses"] == "4, the longest 14 s"
    assert infant["Periodic"].startswith("0:54 of periodic breathing, 3% of the 30:00")
    assert all(words in infant["Note"] for words in ("common in young infants", "only central pauses", "no diagnosis"))
    assert "Pauses an hour" not in infant
    assert adult["Pauses an hour"].startswith("4.0 of 10 s or more: 2 in the 30:00")


def test_times_of_day_run_over_midnight():
    summary = summed_up([Event(70, EventKind.BED_EMPTY), Pause(20, 4)], start=time(23, 59))
    assert summary.timeline() == [("23:59:20", "pause of 4.0 s"), ("00:00:10", "the bed is empty")]


def test_no_apnea_does_not_pass_for_all_is_well():
    found = findings(State.BLIND, Event(8, EventKind.CAMERA_FAULT, "dark"))
    assert (found["Apneas"], found["Also"]) == ("unknown, since no breathing was measured", "no usable picture: 1")
    assert "dark, covered or frozen" in found["Median rate"]


def test_no_apnea_is_claimed_only_for_the_time_that_was_followed():
    searched = [Reading(t, State.SEARCHING, None, 0, False, False) for t in range(600)]
    assert findings(State.BREATHING, *searched, rates=[30] * 40)["Apneas"].startswith("none seen in the 0:40 in which")
    nothing = findings(State.SEARCHING)
    assert (nothing["Apneas"], nothing["Breaths"]) == ("unknown, since no breathing was measured", "unknown")
