"""Easy timelines of a day, through the whole monitor and its black box."""

from dataclasses import replace
from itertools import chain

import pytest

from breathcam.blackbox import file
from breathcam.blackbox.replay import Replay
from breathcam.frame import Region
from breathcam.monitor import Command, Event, Monitor, Reading, Settings
from breathcam.monitor import Pause as PauseLine
from breathcam.sources.simulator import Hands, Lift, Pause, Pose, Relight, Scene
from tests.support.recording import Room

NIGHT = Scene(fps=5, size=(320, 240), depth=0.5)


def play(room, scene, **commands):
    for frame in scene.frames():
        due = [Command(word) for word, t in commands.items() if t == frame.t]
        room.note(room.monitor.feed(frame) + [line for each in due for line in room.monitor.command(each)], due)
    return room


def events(lines):
    return [line.event for line in lines if isinstance(line, Event)]


@pytest.fixture(scope="module")
def two_feeds(tmp_path_factory):
    lifts = Lift(Hands(18), Hands(38, degrees=0), turn=20), Lift(Hands(68, degrees=90), Hands(104))
    creases = Relight(72, gain=0.85, depth=0.02, size=0.06)
    scene = replace(NIGHT, seconds=156, effects=(*lifts, creases), pauses=(Pause(133, 60),))
    room = play(Room(tmp_path_factory.mktemp("box")), scene, away=27)
    return room, *room.close()


def test_after_one_away_a_feed_takes_no_tap_and_the_next_apnea_rings(two_feeds):
    room, _ = two_feeds
    assert events(room.lines) == ["signal_found", "signal_found", "bed_empty", "signal_found", "apnea_start"]
    reading = next(line for line in room.lines if isinstance(line, Reading) and line.t == 103)
    assert (reading.state, reading.why, reading.armed) == ("searching", "empty", False)
    assert room.monitor.bed == "occupied"


@pytest.mark.parametrize(
    ("start", "first"), [(36, ["signal_found", "bed_empty"]), (72, [])], ids=["after the teaching", "in a lift-out"]
)
def test_a_black_box_raises_only_the_rooms_alarm_when_it_begins(two_feeds, tmp_path, start, first):
    label, segments = file.read(two_feeds[1])
    (path := tmp_path / "a.breath").write_bytes(file.join(label, [file.block(r) for r in segments if r.start > start]))
    assert events(chain(*Replay(path).lines())) == [*first, "signal_found", "apnea_start"]


def test_a_parent_who_breathes_in_view_does_not_answer_an_acknowledged_alarm(tmp_path):
    parent = replace(NIGHT, seconds=170, rate=24, seed=1, pose=Pose(0.76, 0.5, 90, 0.8))
    child = replace(parent, rate=42, seed=0, pose=Pose(0.25, 0.5, 90, 0.8), pauses=(Pause(50, 200),), neighbour=parent)
    room = play(Room(tmp_path), child, acknowledge=75)
    assert events(room.lines) == ["signal_found", "apnea_start", "apnea_end", "acknowledged", "signal_lost"]
    room.close()


@pytest.mark.parametrize(
    "after",
    [{"pauses": (Pause(20, 35),)}, {"pauses": (Pause(20, 99),), "effects": (Lift(Hands(52)),)}],
    ids=["breathes again", "is lifted out"],
)
def test_away_over_a_still_sleeper_ends_the_alarm_but_not_the_pause(after):
    monitor, lines, beds = Monitor(Settings()), [], set()
    for frame in replace(NIGHT, seconds=75, **after).frames():
        lines += monitor.feed(frame) + (monitor.command(Command.AWAY) if frame.t == 45 else [])
        beds |= {monitor.bed} if 45 <= frame.t < 54 else set()
    assert events(lines)[:3] == ["signal_found", "apnea_start", "apnea_end"]
    assert [line.seconds for line in lines if isinstance(line, PauseLine)] == [pytest.approx(35, abs=3)]
    assert (beds, monitor.bed) == ({"unknown"}, "empty" if "effects" in after else "occupied")


def test_a_black_box_with_a_teaching_in_it_says_exactly_the_same(tmp_path):
    scene = replace(NIGHT, seconds=60, effects=(Lift(Hands(-20), Hands(10)),), pauses=(Pause(37, 60),))
    room = play(Room(tmp_path, roi=Region(0.1, 0.1, 0.8, 0.8)), scene, away=0)
    assert (len(room.monitor.saved.looks), room.monitor.bed_drawn) == (1, True)
    assert list(chain(*Replay(*room.close()).lines())) == room.lines
