"""The loop with the real monitor, store and broker. The camera is a stand-in whose clock the test turns."""

import json
import logging
import sqlite3
from contextlib import closing
from dataclasses import replace
from datetime import datetime

import pytest

from breathcam.blackbox.replay import Replay
from breathcam.config.schema import BlackBoxConfig
from breathcam.errors import InputError
from breathcam.hub import mailbox
from breathcam.hub.topics import Cause
from breathcam.monitor import Monitor
from breathcam.monitor.bed_look import Look
from breathcam.monitor.lines import Event, State
from breathcam.monitor.settings import Saved, Timing
from breathcam.service import database, health, watcher
from breathcam.service.loop import Ending, Service
from breathcam.service.record import Record
from breathcam.sources.base import CameraError
from breathcam.sources.simulator import Pause, Pose, Scene
from tests.support.broker import wait_until
from tests.support.cranked import HandCranked, turn_to, turn_until
from tests.support.service import SMALL

BREATHES = Scene(seconds=30, size=SMALL)
STOPS = Scene(seconds=60, size=SMALL, pauses=(Pause(30, 30),))
EMPTY = Scene(seconds=40, size=SMALL, rate=None)


def obey(service, subscriber, command, state):
    wait_until(lambda: service.turn() and subscriber.values("availability")[-1:] == ["online"])
    subscriber.command(command)
    wait_until(lambda: service.turn() and service.monitor.state is state)


def test_the_service_says_what_the_bare_monitor_says_even_behind_a_slow_decoder(config):
    monitor = Monitor(config.settings)
    expected = [line for frame in STOPS.frames() for line in monitor.feed(frame)]
    source, said = HandCranked(STOPS), []
    with Service(config, source) as service:
        while service.ending is None:
            source.clock += 0.3
            said += service.turn().lines
    assert said == expected


def test_gaps_in_a_recording_are_said_as_the_bare_monitor_says_them(config):
    frames = [frame for frame in STOPS.frames() if not (15 < frame.t < 17.5 or 25 < frame.t < 36)]
    monitor = Monitor(config.settings)
    expected = [line for frame in frames for line in monitor.feed(frame)]
    source, said = HandCranked(fault=CameraError("a gap")), []
    with Service(config, source) as service:
        for frame in frames:
            while frame.t - source.clock > watcher.WAIT_SECONDS:
                said += service.turn().lines
            source.frames = iter([frame])
            said += service.turn().lines
    assert said == expected
    assert "camera_fault" in [line.event for line in said if isinstance(line, Event)]


def test_the_black_box_holds_the_alarm_when_the_service_stops(config, tmp_path):
    said = []
    with Service(replace(config, black_box=BlackBoxConfig(keep=1)), HandCranked(STOPS)) as service:
        while service.ending is None:
            said += service.turn().lines
    assert [line for lines in Replay(*tmp_path.glob("nursery.*.apnea_start.breath")).lines() for line in lines] == said


def test_a_black_box_needs_a_state_directory(config):
    with pytest.raises(InputError, match="set state_dir"):
        Service(replace(config, black_box=BlackBoxConfig(keep=1), state_dir=None), HandCranked())


@pytest.mark.parametrize(("estimator", "unfit"), [("pyramid", False), ("evm", True)])
def test_health_says_if_the_method_is_unfit_for_alarms(config, subscriber, monkeypatch, estimator, unfit):
    monkeypatch.setattr(health, "FIRST_PERIOD_SECONDS", 0)
    monkeypatch.setattr(health, "PERIOD_SECONDS", 0.1)
    with Service(replace(config, estimator=estimator), HandCranked(fault=CameraError("gone"))) as service:
        wait_until(lambda: service.turn() and subscriber.values("health"))
    assert json.loads(subscriber.values("health")[0])["unfit_for_alarms"] is unfit


@pytest.mark.parametrize("company", [False, True])
def test_health_and_the_log_say_if_two_chests_are_in_view(config, subscriber, monkeypatch, caplog, company):
    monkeypatch.setattr(health, "FIRST_PERIOD_SECONDS", 0)
    monkeypatch.setattr(health, "PERIOD_SECONDS", 0.1)
    other = Scene(60, rate=45, seed=3, pose=Pose(0.8, 0.5, 90, 0.7)) if company else None
    scene = Scene(60, size=(480, 352), pose=Pose(0.25, 0.5, 90, 0.7), neighbour=other)
    with Service(config, HandCranked(scene, CameraError("gone"))) as service:
        turn_to(service, State.BLIND)
        wait_until(
            lambda: service.turn() and [report for report in subscriber.objects("health") if not report["fps"]][-1:]
        )
    assert subscriber.objects("health")[-1]["two_chests"] is company
    assert caplog.text.count("draw a box around the sleeper") == company


def test_the_end_of_a_file_disarms_without_a_fault_and_keeps_the_looks(config, broker, subscriber, state_file):
    database.save(state_file, taught := Record(Saved(looks=(Look(2, 2, b"abcd"),))), [], ())
    with Service(config, HandCranked(STOPS)) as service:
        assert service.run() is Ending.FINISHED
    subscriber.wait_for("availability", "offline")
    assert subscriber.event_names() == ["signal_found", "apnea_start"]
    assert {broker.retained()[f"breathcam/nursery/{name}"] for name in ("armed", "alarm", "apnea")} == {"OFF"}
    assert database.load(state_file) == (taught, [])


def test_armed_stays_armed_and_an_empty_bed_is_lost_after_30_s(config, subscriber):
    with Service(config, HandCranked(BREATHES)) as service:
        turn_to(service, State.BREATHING)
    with Service(config, source := HandCranked(EMPTY)) as service:
        assert service.monitor.state is State.REACQUIRING
        source.read = lambda _: None  # or the scene could end before the link is up
        wait_until(lambda: service.turn() and "reacquiring" in subscriber.values("state"))
        del source.read
        (lost,) = turn_to(service, State.LOST)
    assert (lost.event, lost.reason, round(lost.t)) == ("signal_lost", "still", 30)
    subscriber.wait_for("alarm_cause", "still")
    assert "searching" not in subscriber.values("state")[subscriber.values("state").index("reacquiring") :]


def test_a_latched_alarm_outlives_a_restart_until_it_is_acknowledged(config, subscriber, state_file):
    with Service(config, HandCranked(STOPS)) as service:
        turn_to(service, State.APNEA)
    assert database.load(state_file)[0].cause is Cause.APNEA
    subscriber.wait_for("availability", "offline")
    with Service(config, HandCranked(fault=CameraError("gone"))) as service:
        assert (service.status.alarm, service.status.cause) == (True, Cause.APNEA)
        turn_to(service, State.BLIND)
        wait_until(lambda: service.turn() and subscriber.values("availability")[-1:] == ["online"])
        assert subscriber.values("alarm")[-1] == "ON"
        subscriber.command("acknowledge")
        wait_until(lambda: service.turn() and not service.monitor.alarm)
    saved = database.load(state_file)[0].saved
    assert (saved.armed, saved.alarm, saved.acknowledged) == (False, False, True)


def test_a_pause_closes_the_camera_survives_a_restart_and_runs_out(config, subscriber, monkeypatch):
    monkeypatch.setattr(watcher, "WAIT_SECONDS", 0.01)
    source = HandCranked(fault=CameraError("gone"))
    source.clock = 5
    with Service(config, source) as service:
        obey(service, subscriber, "pause", State.PAUSED)
        assert not source.is_open
        source.clock += 1000
        service.turn()
    subscriber.wait_for("monitoring", "OFF")
    source = HandCranked(fault=CameraError("gone"))
    with Service(config, source) as service:
        source.clock = 2590
        service.turn()
        assert (service.monitor.state, source.is_open) == (State.PAUSED, False)
        source.clock = 2601
        service.turn()
        assert (service.monitor.state, source.is_open) == (State.SEARCHING, True)


def test_an_endless_pause_ends_with_resume(config, subscriber, state_file):
    database.save(state_file, Record(Saved(paused=True)), [], ())
    source = HandCranked(BREATHES)
    with Service(replace(config, timing=Timing(pause_seconds=0)), source) as service:
        source.clock = 4000
        service.turn()
        assert service.monitor.state is State.PAUSED
        obey(service, subscriber, "resume", State.SEARCHING)
        assert source.is_open


def test_a_camera_that_dies_is_a_fault_within_10_s_and_is_logged_once(config, caplog):
    source = HandCranked(BREATHES, CameraError("the stream is gone"))
    with Service(config, source) as service:
        fault = turn_to(service, State.BLIND)[-1]
        noticed_at = source.now()
        turn_until(service, lambda: source.now() > 200)
        assert (service.ending, service.status.cause) == (None, Cause.CAMERA_FAULT)
    assert (fault.event, fault.reason) == ("camera_fault", "no_frames")
    assert noticed_at - BREATHES.seconds < 10
    assert caplog.text.count("the stream is gone") == 1


def test_a_wedged_camera_ends_the_service_once_the_fault_is_out_and_saved(config, subscriber, state_file):
    source = HandCranked(BREATHES, CameraError("stalled", wedged=True))
    with Service(config, source) as service:
        turn_until(service, lambda: source.problem)
        source.fault = CameraError("busy")  # what the attempts to reopen it say
        turn_until(service, lambda: service.ending)
    assert service.ending is Ending.WEDGED
    subscriber.wait_for_event("camera_fault")
    assert database.load(state_file)[0].saved.alarm


def test_quiet_breathing_writes_and_logs_nothing(config, broker, state_file, caplog):
    broker.kill()
    caplog.set_level(logging.INFO, "breathcam")
    with Service(config, HandCranked(Scene(seconds=180, size=SMALL))) as service:
        turn_to(service, State.BREATHING)
        wait_until(lambda: service._store._written[1], "`signal_found` to enter the file")
        broker.start()
        wait_until(lambda: service._store._written == (Record(Saved(armed=True)), []), "it to leave again")
        written = state_file.stat().st_mtime_ns
        caplog.clear()
        service.run()
        assert state_file.stat().st_mtime_ns == written
        assert [line for line in caplog.messages if "cannot keep up" not in line] == []


def test_an_alarm_goes_out_while_the_disk_does_not_answer(config, subscriber, state_file):
    database.save(state_file, Record(), [], ())
    with Service(config, HandCranked(STOPS)) as service, closing(sqlite3.connect(state_file, 60)) as blocker:
        blocker.execute("BEGIN EXCLUSIVE")
        turn_to(service, State.APNEA)
        subscriber.wait_for_event("apnea_start")
        subscriber.wait_for("alarm", "ON")
        assert not service._store._written[0].saved.alarm
    wait_until(lambda: database.load(state_file)[0].saved.alarm)


def test_a_jump_of_the_wall_clock_changes_only_the_stamps(config, subscriber, monkeypatch):
    class Jumped(datetime):
        @classmethod
        def now(cls, zone):
            return datetime(2099, 1, 1, 12, tzinfo=zone)

    with Service(config, HandCranked(STOPS)) as service:
        turn_to(service, State.BREATHING)
        monkeypatch.setattr(mailbox, "datetime", Jumped)
        monkeypatch.setattr("time.time", Jumped.now(None).timestamp)
        (apnea,) = turn_to(service, State.APNEA)
    assert 48 <= apnea.t <= 54
    assert subscriber.wait_for_event("apnea_start")["time"].startswith("2099")
