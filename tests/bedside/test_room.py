"""What a bedside unit sounds, on a made-up clock."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from breathcam.bedside.room import TOPICS, Room
from breathcam.sounder.tunes import ALARM, GENTLE


def room_that_said(armed="ON", cause="none"):
    room = Room(0)
    for topic, text in (("alarm_cause", cause), ("armed", armed), ("reading", "{}")):
        room.hear(topic, text, 100)
    return room


def tunes(room, *times, connected=True):
    return [room.tune(now, connected=connected) for now in times]


@pytest.mark.parametrize(
    ("cause", "tune"),
    [("none", None), ("restless", GENTLE), *((cause, ALARM) for cause in ("apnea", "still", "camera_fault", "new"))],
)
def test_each_cause_has_its_sound(cause, tune):
    assert tunes(room_that_said(cause=cause), 101) == [tune]


@pytest.mark.parametrize(
    ("armed", "connected", "tune"),
    [("ON", True, ALARM), ("ON", False, ALARM), ("OFF", True, None), ("OFF", False, GENTLE)],
)
def test_twenty_seconds_of_silence(armed, connected, tune):
    assert tunes(room_that_said(armed), 119, 120, connected=connected) == [None, tune]


@pytest.mark.parametrize(("bed", "tune"), [("occupied", ALARM), ("unknown", None), ("empty", None)])
def test_a_monitor_that_dies_while_an_acknowledged_alarm_may_come_again(bed, tune):
    room = room_that_said(cause="apnea")
    room.hush(101, connected=True)
    for topic, text in (("alarm_cause", "none"), ("armed", "OFF"), ("bed", bed), ("reading", "{}")):
        room.hear(topic, text, 102)
    assert tunes(room, 121, 122) == [None, tune]


def test_a_room_that_was_never_heard_of():
    assert tunes(Room(0), 19, 20, 1000) == [None, GENTLE, GENTLE]
    assert tunes(Room(0), 19, 20, 90, connected=False) == [None, GENTLE, ALARM]


def test_readings_without_the_alarms_topic_are_no_comfort():
    room = Room(0)
    room.hear("armed", "ON", 0)
    room.hear("reading", "{}", 19)
    assert tunes(room, 20) == [ALARM]


def test_an_alarm_that_the_monitor_does_not_end_sounds_again():
    room = room_that_said(cause="apnea")
    room.hush(101, connected=True)
    room.hear("reading", "{}", 102)
    assert tunes(room, 102) == [None]
    room.hear("reading", "{}", 105)
    assert tunes(room, 105) == [ALARM]


def test_the_button_silences_one_trouble_and_not_the_next():
    room = room_that_said(cause="apnea")
    room.hush(101, connected=True)
    assert tunes(room, 119, 120) == [None, ALARM]
    room.hush(121, connected=True)
    assert tunes(room, 122, 9000) == [None, None]
    room.hear("alarm_cause", "none", 9001)
    room.hear("reading", "{}", 9001)
    assert tunes(room, 9002, 9021) == [None, ALARM]


def test_a_test_and_unguarded_sound_for_a_while():
    room = room_that_said("OFF")
    room.events.note("unguarded", 100)
    room.events.note("test", 100)
    assert tunes(room, 102, 104, 161) == [ALARM, GENTLE, None]


@settings(derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.sampled_from(TOPICS), st.text())))
def test_no_message_before_it_keeps_an_apnea_from_sounding(messages):
    room = Room(0)
    for topic, text in (*messages, ("alarm_cause", "apnea")):
        room.hear(topic, text, 1)
    assert tunes(room, 2, 200) == [ALARM, ALARM]
