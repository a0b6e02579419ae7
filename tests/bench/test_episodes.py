"""The scoring must be able to fail."""

from dataclasses import replace

import pytest

from bench.episode_generator import Episode, episode
from bench.episodes import report, score
from bench.intervals import per_hour, share
from breathcam.monitor import Event, EventKind, Reading, State
from breathcam.sources.simulator import Pause, Scene

PAUSE = Pause(30, 40)
STOPS = Episode("apnea", "infant", Scene(80, pauses=(PAUSE,)), PAUSE)


def said(alarm_at=None, alarm_until=70, rate_until=30):
    lines = [Event(alarm_at, EventKind.APNEA_START)] if alarm_at else []
    for t in range(80):
        alarm = bool(alarm_at) and alarm_at <= t < alarm_until
        lines.append(Reading(t, State.BREATHING, 40 if 10 <= t < rate_until else None, 1, True, alarm))
    return lines


@pytest.mark.parametrize(
    ("lines", "faults"),
    [
        (said(51), []),
        (said(), ["missed"]),
        (said(56), ["late"]),
        (said(51, alarm_until=60), ["alarm not held"]),
        (said(40), ["false alarm at 40 s"]),
        (said(40, alarm_until=45), ["missed", "false alarm at 40 s"]),
        (said(51, rate_until=42), ["4 s of false rate"]),
    ],
)
def test_each_fault_is_named(lines, faults):
    assert score(STOPS, 0, lines).faults == faults


@pytest.mark.parametrize("alarm_at", [40, 47.4])
def test_an_alarm_that_came_too_soon_is_neither_missed_nor_on_time(alarm_at):
    pause = Pause(30.7, 39)
    result = score(Episode("apnea", "infant", Scene(80, pauses=(pause,)), pause), 0, said(alarm_at))
    assert result.faults == [f"false alarm at {alarm_at:.0f} s"]
    assert "on time within 3 s: 0 of 1" in report([result])


@pytest.mark.parametrize(("alarm_at", "faults"), [(40, []), (63, []), (66, ["late"]), (None, ["missed"])])
def test_after_a_turn_any_alarm_up_to_the_searchs_limit_is_on_time(alarm_at, faults):
    result = score(replace(STOPS, kind="lost"), 0, said(alarm_at))
    assert result.faults == faults
    assert f"on time within 3 s: {int(not faults)} of 1" in report([result])


def test_a_seed_fixes_the_episode():
    assert episode("apnea", 5) == episode("apnea", 5) != episode("apnea", 6)


@pytest.mark.parametrize("kind", ["company", "couple"])
def test_a_bedfellows_rate_in_place_of_the_alarm_is_reported(kind):
    result = score(replace(STOPS, kind=kind), 0, said(rate_until=70))
    assert result.faults == ["missed", "32 s of false rate"]
    assert "missed while armed: 1 of 1" in report([result])
    assert "with a false rate: 1 of 1, 100.0% (2.5% to 100.0%); 32 s in all" in report([result])


def test_a_sleeper_who_is_never_armed_counts_among_those_without_an_alarm():
    unarmed = [Reading(t, State.SEARCHING, None, 0, False, False) for t in range(80)]
    text = report([score(STOPS, 0, said(51)), score(STOPS, 1, unarmed)])
    assert "ended in an alarm: 1 of 2" in text
    assert "unarmed when the pause began: 1 of 2" in text
    assert "missed while armed: 0 of 1" in text


def test_the_intervals_are_the_exact_ones():
    assert share(2, 400) == "2 of 400, 0.5% (0.1% to 1.8%)"
    assert per_hour(3, 2) == "3 in 2.0 h, 1.50 an hour (0.31 to 4.38)"
