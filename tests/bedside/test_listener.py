"""The bedside unit on a real broker, with gpiozero's mock pins."""

import logging
import threading
import time
from contextlib import contextmanager
from dataclasses import replace

import pytest
from gpiozero import Device
from gpiozero.pins.mock import MockFactory

from breathcam.bedside import room
from breathcam.bedside.listener import Listener
from breathcam.cli.main import main
from breathcam.config.schema import Config, ListenConfig, MqttConfig, SounderConfig
from breathcam.hub.topics import Status
from breathcam.monitor import Bed, Command
from tests.support.broker import wait_until
from tests.support.link import APNEA, BREATHING, READING, running
from tests.support.relay import Relay

BUZZER, BUTTON = 17, 27


@pytest.fixture(autouse=True)
def pins(monkeypatch):
    monkeypatch.setattr(Device, "pin_factory", MockFactory())
    return Device.pin_factory


@contextmanager
def listening(broker, *rooms):
    config = Config(mqtt=MqttConfig(broker.address), sounder=SounderConfig(BUZZER, BUTTON), listen=ListenConfig(rooms))
    listener = Listener(config)
    thread = threading.Thread(target=listener.run)
    thread.start()
    try:
        yield listener
    finally:
        listener.stop()
        thread.join()


def beeps(pins):
    return sum(change.state for change in pins.pin(BUZZER).states)


def keep_reading(mailbox, until):
    wait_until(lambda: mailbox.report(mailbox.status, [READING]) or until())


@pytest.mark.parametrize("rooms", [(), ("hall", "nursery")], ids=["every room", "named rooms"])
def test_an_alarm_sounds_and_the_button_acknowledges_it(broker, pins, rooms):
    with listening(broker, *rooms) as listener, running(broker.address) as (link, mailbox):
        keep_reading(mailbox, lambda: "nursery: armed" in listener._status_line() and link.has_listeners())
        assert beeps(pins) == 0
        mailbox.report(APNEA)
        wait_until(lambda: beeps(pins))
        pins.pin(BUTTON).drive_low()
        assert list(wait_until(lambda: mailbox.commands)) == [Command.ACKNOWLEDGE]


def test_another_rooms_alarm_does_not_sound(broker, subscriber, pins):
    with listening(broker, "hall") as listener, running(broker.address, status=APNEA):
        subscriber.wait_for("alarm", "ON")
        subscriber.publish("breathcam/hall/alarm_cause", "none", retain=True)
        wait_until(lambda: listener._status_line() == "hall: not armed")
        assert beeps(pins) == 0


def test_a_test_sounds_and_is_logged_whatever_came_before(broker, subscriber, pins, caplog):
    caplog.set_level(logging.INFO)
    subscriber.publish("breathcam/hall/alarm_cause", "none", retain=True)
    with listening(broker, "hall") as listener:
        wait_until(lambda: listener._status_line() == "hall: not armed")  # it subscribes to events before that
        for text in ("", "[]", "1", '{"event": []}', '{"event": "new"}', '{"event": "test"}'):
            subscriber.publish("breathcam/hall/event", text)
        wait_until(lambda: beeps(pins))
    assert [line for line in caplog.messages if "event" in line] == ["hall: event test"]


@pytest.mark.parametrize(
    ("death", "status"), [("power cut", BREATHING), ("broker", BREATHING), ("power cut", Status(bed=Bed.OCCUPIED))]
)
def test_it_sounds_when_a_guarding_monitor_falls_silent(broker, pins, monkeypatch, death, status):
    wire = Relay(broker.port)
    with (
        listening(broker) as listener,
        running(replace(broker.address, port=wire.port), status=status) as (_, mailbox),
        wire,
    ):
        keep_reading(mailbox, lambda: listener._status_line().endswith("armed"))
        settled = time.monotonic() + 4
        keep_reading(mailbox, lambda: time.monotonic() > settled - 3.5)
        monkeypatch.setattr(room, "SILENT_SECONDS", 3)
        keep_reading(mailbox, lambda: time.monotonic() > settled)
        assert beeps(pins) == 0
        if death == "broker":
            broker.kill()
        else:
            wire.silent = True
        keep_reading(mailbox, lambda: beeps(pins) and "the armed monitor is out of reach" in listener._status_line())


def test_it_refuses_to_listen_with_nothing_to_sound(capsys):
    assert main(["listen", "nursery"]) == 2
    assert "nothing to sound" in capsys.readouterr().err
