"""What is recorded around an alarm replays to the same alarm."""

import json
from itertools import chain

import numpy as np
import pytest

from breathcam.blackbox import archive, file, recorder
from breathcam.blackbox.replay import Replay
from breathcam.cli.main import main
from breathcam.frame import Frame, Region
from breathcam.monitor import Command, Event, Saved, Timing
from breathcam.sources.simulator import Pause, Roll, Scene
from breathcam.whole_file import draft_of
from tests.support.broker import wait_until
from tests.support.recording import Room
from tests.support.service import SMALL

STOPS = Scene(50, size=SMALL, pauses=(Pause(20, 60),))


def replayed(path):
    return list(chain.from_iterable(Replay(path).lines()))


@pytest.mark.parametrize("estimator", ["pyramid", "pic"])
def test_a_recording_from_the_start_says_exactly_the_same(tmp_path, estimator):
    room = Room(tmp_path, estimator=estimator).play(STOPS.frames())
    (path,) = room.close()
    assert path.name.endswith(".apnea_start.breath")
    assert replayed(path) == room.lines


def test_commands_regions_and_a_new_size_are_replayed(tmp_path):
    room, frames = Room(tmp_path), list(STOPS.frames())
    room.play(frames[:150]).monitor.set_regions(None, (Region(0.9, 0, 0.1, 0.1),))
    room.play(frames[150:450]).note(room.monitor.command(Command.ACKNOWLEDGE), [Command.ACKNOWLEDGE])
    room.play(Frame(frame.grey[:200], frame.t) for frame in frames[450:])
    assert [line.event for line in room.lines if isinstance(line, Event)][-1] == "acknowledged"
    assert replayed(*room.close()) == room.lines


def test_a_long_night_keeps_two_minutes_before_and_one_after(tmp_path):
    scene = Scene(250, size=SMALL, fps=5, rate=30, rolls=(Roll(110),), pauses=(Pause(160, 30),))
    room = Room(tmp_path).play(scene.frames())
    replay = Replay(*room.close())
    assert 120 <= replay.alarm_t <= 126
    assert 60 <= replay.seconds - replay.alarm_t <= 65
    alarms = [line for line in chain(*replay.lines()) if isinstance(line, Event) and line.event != "signal_found"]
    assert [alarm.event for alarm in alarms] == ["apnea_start", "apnea_end"]
    assert alarms[0].t == pytest.approx(replay.alarm_t, abs=0.5)


def test_the_file_is_there_at_the_alarm_in_case_the_service_dies(tmp_path):
    room = Room(tmp_path, armed=True).wait(8)
    wait_until(lambda: list(tmp_path.glob("*.breath")), lambda: "a file")
    assert [line.event for line in replayed(*tmp_path.glob("*.breath")) if isinstance(line, Event)] == ["camera_fault"]
    room.close()


def test_a_fault_while_nobody_is_guarded_is_not_recorded(tmp_path):
    assert Room(tmp_path).wait(20).close() == []


def test_only_the_rooms_newest_are_kept(tmp_path):
    (tmp_path / "attic.0001.2026-01-01.apnea_start.breath").touch()
    for _ in range(4):
        paths = Room(tmp_path, keep=2, armed=True).wait(10).close()
    assert [path.name.split(".")[:2] for path in paths] == [["attic", "0001"], ["nursery", "0003"], ["nursery", "0004"]]
    assert sorted(tmp_path.iterdir()) == paths


@pytest.mark.parametrize("keep", [1, 3])
def test_dropouts_and_a_restart_during_an_alarm_leave_its_own_recording(tmp_path, keep):
    room, empty = Room(tmp_path, keep, armed=True), Scene(85, None, fps=5, size=(160, 120))
    paths = room.play(frame for frame in empty.frames() if frame.t < 35 or frame.t % 12 < 2).close()
    assert [line.event for line in room.lines if isinstance(line, Event)].count("camera_fault") == 4
    assert [file.read(path)[0].event for path in paths] == ["signal_lost"]
    assert Room(tmp_path, keep, armed=True, alarm=True).wait(20).close() == paths


def test_the_next_alarm_has_a_recording_of_its_own(tmp_path):
    room, frames = Room(tmp_path, armed=True).wait(10), Scene(11, None, size=(160, 120)).frames()
    room.note(room.monitor.command(Command.ACKNOWLEDGE), [Command.ACKNOWLEDGE])
    room.play(frame for frame in frames if frame.t > 10).note(room.monitor.inherit(Saved(armed=True)))
    assert [file.read(path)[0].t for path in room.wait(25).close()] == [8, 19]


def test_a_draft_that_a_killed_service_left_is_gone_after_the_start(tmp_path):
    ours, theirs = (draft_of(tmp_path / f"{room}.0007.2026-01-01.apnea_start.breath") for room in ("nursery", "attic"))
    ours.touch()
    theirs.touch()
    Room(tmp_path).close()
    assert list(tmp_path.iterdir()) == [theirs]


def test_a_picture_that_packs_to_nothing_gives_a_file_that_can_be_read(tmp_path, monkeypatch):
    for module in file, archive:
        monkeypatch.setattr(module, "MOST_UNPACKED", 2_000_000)
    monkeypatch.setattr(file, "MOST_UNPACKED_BLOCK", 200_000)
    monkeypatch.setattr(recorder, "SEGMENT_TILES", 2500)
    black = np.zeros((320, 320), np.uint8)
    replay = Replay(*Room(tmp_path, armed=True).play(Frame(black, n / 60) for n in range(900)).close())
    assert 2 < replay.alarm_t < replay.seconds - 1 < 7


def test_time_is_cut_to_keep_a_file_within_its_size(tmp_path, monkeypatch):
    monkeypatch.setattr(archive, "MOST_BYTES", 500_000)
    (path,) = Room(tmp_path, timing=Timing(apnea_seconds=8)).play(STOPS.frames()).close()
    replay = Replay(path)
    assert 300_000 < path.stat().st_size <= 500_000
    assert 10 < replay.alarm_t < replay.seconds - 4 < 40


def test_a_folder_that_cannot_be_written_is_logged_once(tmp_path, caplog):
    (tmp_path / "taken").touch()
    Room(tmp_path / "taken", armed=True).wait(50).close()
    assert [record.message[:26] for record in caplog.records] == ["Cannot write the black box"]


def test_a_recording_that_cannot_be_written_is_a_fault_until_it_has_been(tmp_path):
    (folder := tmp_path / "taken").touch()
    room = Room(folder, armed=True).wait(7)
    assert not room.recorder.fault
    room.wait(100)
    wait_until(lambda: room.recorder.fault, lambda: "the fault")
    folder.unlink()
    room.wait(400)
    wait_until(lambda: not room.recorder.fault, lambda: "the end of the fault")
    assert Replay(*room.close()).seconds == 68


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    return str(*Room(tmp_path_factory.mktemp("box")).play(STOPS.frames()).close())


def test_analyze_replays_it_with_json_and_a_report(recording, tmp_path, capsys):
    assert main(["analyze", recording, "--json", "--report", str(tmp_path / "a.html"), "--report-picture"]) == 0
    output = capsys.readouterr()
    events = {line["event"]: line["t"] for line in map(json.loads, output.out.splitlines()) if line["type"] == "event"}
    assert (events["apnea_start"], output.err) == (pytest.approx(40, abs=2), "")
    assert "apnea alarm at 0:40" in (tmp_path / "a.html").read_text()


def test_analyze_says_when_the_replay_differs(recording, tmp_path, capsys):
    label, segments = file.read(tmp_path.joinpath(recording))
    (tmp_path / "late.breath").write_bytes(file.join(label, [file.block(segment) for segment in segments[6:]]))
    assert main(["analyze", str(tmp_path / "late.breath")]) == 0
    assert "did not repeat the service's alarm" in capsys.readouterr().err


def test_analyze_refuses_settings_that_a_replay_cannot_take(recording, capsys):
    assert main(["analyze", recording, "--profile", "adult"]) == 2
    assert "leave out --profile" in capsys.readouterr().err
