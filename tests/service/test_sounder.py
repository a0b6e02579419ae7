"""The sounder in the real service: gpiozero's mock pins, and real ALSA writing to a file."""

import json
import shutil
import threading
from dataclasses import replace

import numpy as np
import pytest
from gpiozero import Device
from gpiozero.pins.mock import MockFactory

from breathcam.checks.sounder import try_sounder
from breathcam.config.schema import Broker, MqttConfig, SounderConfig
from breathcam.hub.embedded import LOOPBACK
from breathcam.hub.topics import Cause
from breathcam.monitor import Saved
from breathcam.monitor.lines import State
from breathcam.service import database, health
from breathcam.service.loop import Service
from breathcam.service.record import Record
from breathcam.sounder import devices
from breathcam.sounder.tunes import ALARM, CONFIRMATION, GENTLE, MonitorTunes
from breathcam.sources.base import CameraError
from breathcam.sources.simulator import Pause, Roll, Scene
from tests.support.broker import wait_until
from tests.support.cranked import HandCranked, turn_to, turn_until
from tests.support.ports import reserved_port
from tests.support.service import SMALL

STOPS = Scene(seconds=50, size=SMALL, pauses=(Pause(20, 30),))
BUZZER, BUTTON = 17, 27
WIRED = SounderConfig(BUZZER, BUTTON)

needs_alsa = pytest.mark.skipif(not shutil.which("aplay"), reason="needs alsa-utils")


@pytest.fixture(autouse=True)
def pins(monkeypatch):
    monkeypatch.setattr(Device, "pin_factory", MockFactory())
    yield Device.pin_factory
    Device.pin_factory.reset()


def beeps(pins):
    return sum(change.state for change in pins.pin(BUZZER).states)


def test_with_no_broker_an_apnea_sounds_the_buzzer_and_the_button_silences_it(config, pins):
    config = replace(config, sounder=WIRED, mqtt=MqttConfig(Broker(LOOPBACK, reserved_port())))
    with Service(config, HandCranked(STOPS)) as service:
        turn_to(service, State.BREATHING)
        assert (beeps(pins), service.reaches) == (0, ("sounder",))
        turn_to(service, State.APNEA)
        wait_until(lambda: beeps(pins) > ALARM.beeps)  # with no further turn of the loop
        pins.pin(BUTTON).drive_low()
        wait_until(lambda: service._sounder._presses)
        pins.pin(BUTTON).drive_high()
        assert service.turn().lines[-1].event == "acknowledged"
        wait_until(lambda: not pins.pin(BUZZER).state)
        silenced = beeps(pins)
        threading.Event().wait(ALARM.bar_seconds + 0.5)
        assert beeps(pins) <= silenced + 1


@needs_alsa
def test_the_hubs_test_sounds_buzzer_and_speaker(config, subscriber, pins, tmp_path):
    (tmp_path / ".asoundrc").write_text(
        f'pcm.recorder {{ type file; slave.pcm null; file "{tmp_path}/sound"; format raw; truncate false }}'
    )
    sounder = replace(WIRED, device="recorder")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HOME", str(tmp_path))
        with Service(replace(config, sounder=sounder), HandCranked(fault=CameraError("gone"))) as service:
            wait_until(lambda: service.turn() and subscriber.values("availability") == ["online"])
            subscriber.command("test")

            def loud():
                sounds = (np.fromfile(path, "<i2") for path in tmp_path.glob("sound*"))
                return [sound for sound in sounds if len(sound) >= devices.SAMPLE_HZ and sound.any()]

            sound = wait_until(lambda: service.turn() and beeps(pins) and loud())[0][: devices.SAMPLE_HZ]
    assert np.abs(np.fft.rfft(sound)).argmax() == ALARM.hz
    assert sound.max() > 25000


def test_a_device_that_hangs_holds_up_neither_the_loop_nor_the_other(config, pins, monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(devices.Speaker, "_send", lambda *_: released.wait())
    with Service(replace(config, sounder=replace(WIRED, device="any")), HandCranked(STOPS)) as service:
        turn_to(service, State.APNEA)
        wait_until(lambda: beeps(pins))
    released.set()
    wait_until(lambda: not pins.pin(BUZZER).state)


@needs_alsa
def test_a_missing_speaker_shows_in_check_health_and_log(config, subscriber, monkeypatch, caplog):
    monkeypatch.setattr(health, "FIRST_PERIOD_SECONDS", 0)
    monkeypatch.setattr(health, "PERIOD_SECONDS", 0.1)
    config = replace(config, sounder=replace(WIRED, device="absent"))
    assert [finding.verdict for finding in try_sounder(config)] == ["ok", "FAIL", "ok"]
    with Service(config, HandCranked(fault=CameraError("gone"))) as service:
        wait_until(lambda: service.turn() and any(json.loads(x)["sounder_fault"] for x in subscriber.values("health")))
    assert caplog.text.count("Cannot play on sounder.device 'absent'") == 1


def test_a_pin_that_cannot_be_had_shows_in_check(config, monkeypatch):
    monkeypatch.setattr(Device, "pin_factory", None)
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", "absent")
    (finding,) = try_sounder(replace(config, sounder=SounderConfig(BUZZER)))
    monkeypatch.setattr(Device, "pin_factory", MockFactory())
    assert (finding.verdict, f"Cannot use GPIO {BUZZER}" in finding.text) == ("FAIL", True)


def test_an_armed_monitor_chirps_after_a_minute_without_its_broker_until_hushed():
    tunes = MonitorTunes(0)

    def tune(now, cause=Cause.NONE, **facts):
        return tunes.tune(now, cause, **{"guarding": True, "heard": False} | facts)

    assert [tune(10, heard=True), tune(69), tune(70), tune(71, guarding=False)] == [None, None, GENTLE, None]
    tunes.hush(72)
    assert [tune(73), tune(74, Cause.APNEA), tune(80, heard=True), tune(140)] == [None, ALARM, None, GENTLE]


def test_unguarded_sounds_gently_for_a_minute_or_until_breathing_is_found():
    tunes = MonitorTunes(0)

    def tune(now):
        return tunes.tune(now, Cause.NONE, guarding=False, heard=True)

    tunes.events.note("unguarded", 10)
    assert [tune(11), tune(69), tune(70)] == [GENTLE, GENTLE, None]
    tunes.events.note("unguarded", 100)
    tunes.events.note("signal_found", 105)
    assert tune(105) is None


def playing(service):
    return service._sounder._players[0]._tune


def test_a_restless_sleeper_sounds_gently_until_it_lies_still_with_no_breathing(config):
    rolls = tuple(Roll(at, 3, 0.05 * (-1) ** at, 0, 20 * (-1) ** at) for at in range(20, 38, 3))
    scene = Scene(seconds=70, size=SMALL, rolls=rolls, pauses=(Pause(30, 40),))
    timing = replace(config.timing, restless_seconds=8, reacquire_seconds=12)
    with Service(replace(config, sounder=WIRED, timing=timing), HandCranked(scene)) as service:
        turn_to(service, State.LOST)
        turn_until(service, lambda: service.monitor.t > 45)
        assert (service.status.cause, playing(service)) == ("restless", GENTLE)
        turn_until(service, lambda: service.monitor.t > 56)
        assert (service.status.cause, playing(service)) == ("still", ALARM)


def test_a_long_press_is_away(config, subscriber, pins, monkeypatch):
    monkeypatch.setattr(devices, "LONG_PRESS_SECONDS", 0.3)
    with Service(replace(config, sounder=WIRED), HandCranked(STOPS, CameraError("gone"))) as service:
        turn_to(service, State.BREATHING)
        subscriber.wait_for("bed", "occupied")
        pins.pin(BUTTON).drive_low()
        wait_until(lambda: len(service._sounder._presses) == 2)
        service.turn()
        assert (service.monitor.armed, playing(service)) == (False, CONFIRMATION)
        subscriber.wait_for("bed", "unknown")  # the sleeper is still there


def test_it_chirps_without_its_broker_while_an_acknowledged_alarm_may_come_again(config, state_file, monkeypatch):
    monkeypatch.setattr("breathcam.sounder.tunes.UNHEARD_SECONDS", 0)
    database.save(state_file, Record(Saved(acknowledged=True)), [], ())
    unheard = replace(config, sounder=WIRED, mqtt=MqttConfig(Broker(LOOPBACK, reserved_port())))
    with Service(unheard, HandCranked(STOPS)) as service:
        service.turn()
        assert playing(service) == GENTLE


def test_the_gentle_tune_follows_the_real_broker(config, broker, subscriber, pins, monkeypatch):
    source = HandCranked(STOPS)
    with Service(replace(config, sounder=WIRED), source) as service:
        turn_to(service, State.BREATHING)
        source.read = lambda _: None
        wait_until(lambda: service.turn() and service.connected)
        monkeypatch.setattr("breathcam.sounder.tunes.UNHEARD_SECONDS", 0.2)
        assert not any((service.turn() and threading.Event().wait(0.05)) or beeps(pins) for _ in range(10))
        broker.kill()
        wait_until(lambda: service.turn() and beeps(pins))
        assert not service.monitor.alarm
