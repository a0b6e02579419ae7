"""The night's figures and its file, from lines that are fed straight in."""

import json
import time
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from breathcam.config.schema import Config
from breathcam.monitor import Event, EventKind, Reading, State
from breathcam.monitor.lines import Pause
from breathcam.night import recorder
from breathcam.night.file import NightFile
from breathcam.night.recorder import NightRecorder
from tests.support.broker import PATIENCE_SECONDS, wait_until

HOUR = 3600
RELEASED = Path(__file__).with_name("released.night.json").read_text()
VERSION_1 = json.loads(RELEASED)


class Room:
    def __init__(self, folder):
        self.config, self.file = Config(room="nursery", state_dir=folder), folder / "nursery.night.json"
        self.now, self.published = datetime(2026, 6, 1, 21).timestamp(), []

    @contextmanager
    def running(self, alarm=False):
        self.t = 0
        self.recorder = NightRecorder(self.config, 20, self.published.append, alarm=alarm)
        self.recorder.start()
        yield self
        self.recorder.close(PATIENCE_SECONDS)

    def live(self, seconds, rate=None, state=State.BREATHING, activity=0, still_for=0, event=None, alarm=False):
        for _ in range(seconds):
            self.now, self.t = self.now + 1, self.t + 1
            reading = Reading(self.t, state, rate, 1, state is not State.SEARCHING, alarm, None, activity)
            self.recorder.note(
                [Event(self.t, event), reading] if event else [reading], alarm=alarm, still_for=still_for
            )
            event = None

    def pause(self, seconds, over=True):
        for still in range(1, seconds + 1):
            event, state = (
                EventKind.APNEA_START if still == 20 else None,
                State.APNEA if still >= 20 else State.BREATHING,
            )
            self.live(1, state=state, still_for=still, event=event, alarm=still >= 20)
        if over:
            self.recorder.note([Pause(self.t - seconds, seconds)], alarm=False, still_for=0)

    def summary(self):
        with self.running():
            self.recorder.sum_up()
        return json.loads(self.published[-1])


@pytest.fixture
def room(tmp_path, monkeypatch):
    room = Room(tmp_path)
    monkeypatch.setattr(recorder, "time", SimpleNamespace(time=lambda: room.now))
    return room


def test_a_whole_night_is_summed_up_at_seven_and_the_next_begins_empty(room):
    with room.running():
        room.live(HOUR, state=State.SEARCHING, activity=1)
        for rate, hours in ((30, 1), (38, 5), (46, 1)):
            room.live(hours * HOUR, rate)
        for seconds in (9, 10, 14, 31):
            room.pause(seconds)
            room.live(60, 38)
        for activity, calm in ((1, 9), (0.5, 10), (0.3, 30), (0.1, 30)):
            room.live(5, state=State.MOTION, activity=activity)
            room.live(calm, state=State.REACQUIRING)
        room.live(20, state=State.BLIND, event=EventKind.CAMERA_FAULT, alarm=True)
        room.live(30, state=State.LOST, event=EventKind.SIGNAL_LOST, alarm=True)
        room.live(2 * HOUR, state=State.SEARCHING, event=EventKind.CAMERA_FAULT)
    (summary,) = map(json.loads, set(room.published))
    start, end = (datetime.fromisoformat(summary.pop(key)).astimezone() for key in ("start", "end"))
    assert (f"{start:%H:%M:%S}", f"{end:%H:%M:%S}") == ("21:00:00", "07:00:00")
    assert [(alarm["cause"], alarm["seconds"], alarm["ended"]) for alarm in summary.pop("alarm_list")] == [
        ("apnea", 12, "breathing"),
        ("camera_fault", 50, "picked_up"),
    ]
    assert summary == {
        "guarded_seconds": 7 * HOUR + 304 + 99 + 30,
        "measured_seconds": 7 * HOUR + 240,
        "rate_median": 38,
        "rate_p05": 30,
        "rate_p95": 46,
        "pauses": 3,
        "longest_pause_seconds": 31,
        "periodic_seconds": 0,
        "periodic_share": 0,
        "pauses_per_hour": None,
        "alarms": 2,
        "movements": 2,
        "text": "Guarded for 7 h 7 min and measured 99% of that: usually 38 breaths a minute (30 to 46), "
        "3 pauses of 10 s or more (the longest 31 s), 2 alarms and 2 movements.",
    }
    following = room.summary()
    assert (datetime.fromisoformat(following["start"]), following["rate_median"]) == (end, None)
    assert following["text"] == "Nobody was guarded, and nothing was measured."


def test_a_night_without_a_rate_does_not_pass_for_one_without_pauses(room):
    with room.running():
        room.live(300, state=State.LOST, event=EventKind.SIGNAL_LOST, alarm=True)
    assert room.summary()["text"] == "Guarded for 5 min, but no breathing was measured: 1 alarm and no movements."


@pytest.mark.parametrize(("earlier", "longest"), [(12, 31), (32, 32)])
def test_the_longest_pause_is_a_listed_one_though_an_apnea_seemed_longer_while_it_went_on(room, earlier, longest):
    with room.running():
        room.pause(earlier)
        room.live(60, 38)
        room.pause(34, over=False)
        room.recorder.note([Pause(room.t - 33, 31)], alarm=False, still_for=0)
    assert room.summary()["longest_pause_seconds"] == longest


def test_asking_for_it_and_restarting_take_nothing_from_the_daily_one(room):
    with room.running():
        room.live(100, 40)
        room.pause(25, over=False)
    asked = room.summary()
    room.published.clear()
    with room.running(alarm=True):
        assert json.loads(*room.published) == asked
        room.live(30, state=State.LOST, event=EventKind.SIGNAL_LOST, alarm=True)
        room.live(10 * HOUR, state=State.SEARCHING)
    daily = json.loads(room.published[-1])
    assert (daily["guarded_seconds"], daily["alarms"], daily["start"]) == (155, 1, asked["start"])
    assert "1 pause of 10 s or more (25 s)" in daily["text"]
    (alarm,) = daily["alarm_list"]
    assert datetime.fromisoformat(alarm["time"]).timestamp() == datetime(2026, 6, 1, 21, 2).timestamp()
    assert alarm["text"] == (
        "The chest stopped moving, then no breathing was found. It rang for 35 s, until the sleeper was taken out."
    )


def test_an_alarm_at_the_hour_of_the_summary_is_counted_once_and_its_end_is_told_the_next_day(room):
    room.now = datetime(2026, 6, 2, 6, 58).timestamp()
    with room.running():
        room.live(60, 40)
        room.pause(100)
        room.live(1, 40)
    nights = json.loads(room.published[0]), room.summary()
    assert [(night["alarms"], night["pauses"], night["alarm_list"][0]["ended"]) for night in nights] == [
        (1, 1, "still_on"),
        (0, 0, "breathing"),
    ]


def test_a_night_of_alarms_fits_in_a_sensor_s_attributes(room):
    with room.running():
        for _ in range(100):
            room.live(1, 40)
            room.live(1, state=State.MOTION)
            for event in (
                EventKind.CAMERA_FAULT,
                EventKind.CAMERA_RESTORED,
                EventKind.APNEA_START,
                EventKind.SIGNAL_LOST,
            ):
                room.live(1, state=State.LOST, event=event, alarm=True)
    assert room.summary()["alarms"] == 100
    assert len(room.published[-1]) < 16_000


@pytest.mark.parametrize(
    ("profile", "per_hour", "words"),
    [
        ("infant", None, "Periodic breathing: 74 s (4%). Periodic breathing is common in young infants. A camera"),
        ("adult", 4, "Periodic breathing: 74 s (4%). Pauses of 10 s or more: 4.0 an hour. A camera"),
    ],
)
def test_runs_of_pauses_are_told_with_what_they_mean(room, profile, per_hour, words):
    room.config = replace(room.config, profile=profile)
    with room.running():
        for seconds in (5, 12, 6, 21):
            room.live(10, 30)
            room.pause(seconds)
        room.live(1800 - 84, 30)
    summary = room.summary()
    assert (summary["periodic_seconds"], summary["periodic_share"], summary["pauses_per_hour"]) == (74, 0.041, per_hour)
    assert words in summary["text"]
    assert summary["text"].endswith("no diagnosis.")


def test_a_summary_is_on_the_disk_before_it_is_published(room):
    on_disk = []
    room.published = SimpleNamespace(append=lambda text: on_disk.append(json.loads(room.file.read_text())["summary"]))
    with room.running():
        room.live(10 * HOUR, state=State.SEARCHING)
    assert on_disk[0]


def test_the_card_is_written_twelve_times_an_hour_and_not_at_all_for_an_empty_bed(room, monkeypatch):
    with room.running():
        room.live(HOUR, 40)
        monkeypatch.setattr(NightFile, "save", lambda _, night: saved.append(night))
        saved = []
        room.live(HOUR, 40)
        room.live(5 * HOUR, state=State.SEARCHING, activity=1)
        assert len(saved) == 12


def test_a_file_of_the_first_release_opens_whole(room):
    room.file.write_text(RELEASED)
    room.now = VERSION_1["start"] + VERSION_1["seconds"]
    then, now = json.loads(VERSION_1["summary"]), room.summary()
    assert room.published[0] == VERSION_1["summary"]
    assert {key: now[key] for key in then} == then | {"text": now["text"]}


@pytest.mark.parametrize(
    "text", ["", "[]", json.dumps(VERSION_1 | {"version": 2}), json.dumps(VERSION_1 | {"start": -1})]
)
def test_an_unusable_file_is_named_and_kept(room, text, caplog):
    room.file.write_text(text)
    assert room.summary()["guarded_seconds"] == 0
    assert room.file.with_suffix(".json.unusable").read_text() == text
    assert "the next summary counts from now" in caplog.text


@settings(derandomize=True, deadline=None, max_examples=80)
@given(
    st.sampled_from([*VERSION_1, "alarm_list", "periodic_seconds"]),
    st.recursive(st.none() | st.text() | st.integers() | st.floats(), st.lists),
)
def test_no_value_in_the_file_stops_the_monitor(tmp_path_factory, key, value):
    room = Room(tmp_path_factory.mktemp("state"))
    room.file.write_text(json.dumps(VERSION_1 | {key: value}))
    with room.running():
        room.live(1, 40)
    assert datetime.fromisoformat(room.summary()["start"]).timestamp() <= time.time()


def test_a_disk_that_cannot_be_written_costs_no_summary(room, tmp_path, caplog):
    (tmp_path / "taken").touch()  # unlike permissions, this stops root as well
    room.config = Config(state_dir=tmp_path / "taken")
    with room.running():
        room.live(200, 40)
        room.recorder.sum_up()
        assert json.loads(wait_until(lambda: room.published)[0])["measured_seconds"] == 200
    assert caplog.text.count("Cannot save the night") == 1
