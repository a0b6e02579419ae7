"""A start whose state file is gone, damaged or stale must not tell the hub that all is well."""

import sqlite3
import subprocess
from dataclasses import replace

import pytest

from breathcam.blackbox.replay import Replay
from breathcam.config.schema import BlackBoxConfig, Broker, MqttConfig
from breathcam.hub.embedded import LOOPBACK
from breathcam.hub.topics import Cause
from breathcam.monitor.lines import Event, State
from breathcam.monitor.settings import Saved
from breathcam.service import database, watcher
from breathcam.service.loop import Service
from breathcam.service.record import Record
from breathcam.sources.base import CameraError
from breathcam.sources.simulator import Pause, Scene
from tests.support.broker import wait_until
from tests.support.cranked import HandCranked, turn_to
from tests.support.ports import reserved_port
from tests.support.service import BREATHCAM, SMALL

BREATHES = Scene(seconds=30, size=SMALL)
STOPS = Scene(seconds=50, size=SMALL, pauses=(Pause(20, 30),))
EMPTY = Scene(seconds=70, size=SMALL, rate=None)


class Waiting(HandCranked):
    """Time stands still, and no frame comes, until it is given a scene."""

    def read(self, timeout):
        return super().read(timeout) if self.fault else None

    def play(self, scene):
        self.frames, self.fault = iter(scene.frames()), CameraError("gone")


@pytest.fixture
def unwritable(monkeypatch):
    def refuse(*_):
        raise sqlite3.OperationalError("attempt to write a readonly database")

    return lambda: monkeypatch.setattr(database, "save", refuse)  # permissions do not stop root


def come_online(service, subscriber):
    wait_until(lambda: service.turn() and not service._mailbox.recovering)
    service._mailbox.has_read = True
    wait_until(lambda: service.turn() and subscriber.values("availability")[-1:] == ["online"])


@pytest.mark.parametrize(
    "lose",
    [
        lambda path: path.unlink(),
        lambda path: path.write_bytes(b"garbage" * 20),
        lambda path: database.save(path, Record(Saved(armed=True)), [], ()),
        lambda path: database.save(path, Record(Saved(paused=True)), [], ()),
    ],
    ids=["missing", "ruined", "stale", "stale pause"],
)
def test_an_alarm_that_the_broker_retains_outlives_a_state_file_that_is(config, subscriber, state_file, lose):
    with Service(config, HandCranked(STOPS)) as service:
        turn_to(service, State.APNEA)
        service._source.fault = CameraError("gone")
        service._source.read = lambda _: None
        wait_until(lambda: service.turn() and subscriber.values("apnea")[-1:] == ["ON"])
    subscriber.wait_for("availability", "offline")
    lose(state_file)
    subscriber.messages.clear()
    with Service(config, source := Waiting()) as service:
        come_online(service, subscriber)
        assert [subscriber.values(name) for name in ("alarm", "armed", "alarm_cause")] == [["ON"], ["ON"], ["apnea"]]
        assert all(reading["alarm"] for reading in subscriber.objects("reading"))
        wait_until(lambda: database.load(state_file)[0].cause is Cause.APNEA)
        source.play(BREATHES)
        turn_to(service, State.BREATHING)
        subscriber.wait_for("alarm", "OFF")


def test_a_replacement_board_is_armed_as_the_old_one_was(config, subscriber):
    for name, value in {"availability": "offline", "armed": "ON", "alarm": "OFF"}.items():
        subscriber.publish(f"breathcam/nursery/{name}", value, retain=True)
    with Service(config, source := Waiting()) as service:
        come_online(service, subscriber)
        source.play(EMPTY)
        assert turn_to(service, State.LOST)[-1].event == "signal_lost"
    assert set(subscriber.values("armed")) == {"ON"}


@pytest.mark.parametrize("stored", [None, Saved(), Saved(acknowledged=True)], ids=["missing", "stale", "good"])
def test_an_acknowledged_alarm_comes_again_after_a_restart_with_a_file_that_is(config, subscriber, state_file, stored):
    if stored:
        database.save(state_file, Record(stored), [], ())
    for name, value in {"armed": "OFF", "alarm": "OFF", "bed": "occupied"}.items():
        subscriber.publish(f"breathcam/nursery/{name}", value, retain=True)
    with Service(config, source := Waiting()) as service:
        come_online(service, subscriber)
        assert set(subscriber.values("bed")) == {"occupied"}
        source.play(replace(EMPTY, seconds=95, fps=2))
        (lost,) = turn_to(service, State.LOST)
    assert (lost.event, round(lost.t)) == ("signal_lost", 90)


@pytest.mark.parametrize("stale", [Saved(), Saved(paused=True)], ids=["unarmed", "paused"])
def test_the_black_box_repeats_an_alarm_that_rests_on_the_brokers_word(config, subscriber, state_file, stale):
    database.save(state_file, Record(stale), [], ())
    for name, value in {"armed": "ON", "alarm": "OFF", "monitoring": "ON"}.items():
        subscriber.publish(f"breathcam/nursery/{name}", value, retain=True)
    with Service(replace(config, black_box=BlackBoxConfig(keep=1)), source := Waiting()) as service:
        come_online(service, subscriber)
        source.play(EMPTY)
        said = turn_to(service, State.LOST)
    replay = Replay(*config.state_dir.glob("*.signal_lost.breath"))
    assert [line for lines in replay.lines() for line in lines if isinstance(line, Event)] == said
    assert replay.monitor.alarm


@pytest.mark.parametrize("disk", ["good", "unwritable", "ruined, and the broker says unarmed"])
def test_a_room_that_was_not_armed_stays_quiet(config, subscriber, state_file, unwritable, disk):
    if disk == "unwritable":
        unwritable()
    elif disk != "good":
        state_file.write_bytes(b"garbage" * 20)
        subscriber.publish("breathcam/nursery/alarm", "OFF", retain=True)
    with Service(config, source := Waiting()) as service:
        come_online(service, subscriber)
        source.play(EMPTY)
        wait_until(lambda: [service.turn() for _ in range(100)] and service.monitor.t > 65)
    assert set(subscriber.values("armed") + subscriber.values("alarm")) == {"OFF"}


@pytest.mark.parametrize(("scene", "state", "alarm"), [(EMPTY, State.LOST, "ON"), (BREATHES, State.BREATHING, "OFF")])
def test_if_nothing_remembers_it_is_armed_and_says_no_more_until_it_knows(
    config, subscriber, state_file, scene, state, alarm
):
    state_file.write_bytes(b"garbage" * 20)
    with Service(config, source := Waiting()) as service:
        come_online(service, subscriber)
        assert (subscriber.values("armed"), subscriber.values("alarm")) == (["ON"], [])
        source.play(scene)
        turn_to(service, state)
        assert wait_until(lambda: subscriber.values("alarm")) == [alarm]


def test_with_a_ruined_file_and_no_broker_it_still_alarms(config, state_file):
    state_file.write_bytes(b"garbage" * 20)
    with Service(replace(config, mqtt=MqttConfig(Broker(LOOPBACK, reserved_port()))), HandCranked(EMPTY)) as service:
        turn_to(service, State.LOST)
        assert service.monitor.alarm


def test_an_old_pause_on_a_read_only_disk_does_not_come_back(config, state_file, unwritable, caplog, monkeypatch):
    monkeypatch.setattr(watcher, "WAIT_SECONDS", 0.01)
    database.save(state_file, Record(Saved(paused=True)), [], ())
    unwritable()
    with Service(replace(config, mqtt=MqttConfig(Broker(LOOPBACK, reserved_port()))), source := Waiting()) as service:
        wait_until(lambda: service.turn() and source.is_open)
    assert "The saved pause may have ended" in caplog.text


@pytest.mark.parametrize(("options", "saves"), [([], True), (["--no-state"], False)])
def test_a_service_started_by_hand_saves_in_the_users_folder(tmp_path, broker, subscriber, options, saves):
    command = [*BREATHCAM, "run", "--source", "/dev/video99", "--broker", broker.url, "--name", "nursery", *options]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as service:
        try:
            subscriber.wait_for("availability", "online")
        finally:
            service.terminate()
    assert (tmp_path / "xdg-state/breathcam/nursery.sqlite3").exists() is saves
