"""The button on gpiozero's mock pins, and the speaker on real ALSA writing to files."""

import shutil
import subprocess
import threading
import time
from dataclasses import replace

import numpy as np
import pytest
from gpiozero import Device
from gpiozero.pins.mock import MockFactory

from breathcam.sounder import devices
from breathcam.sounder.devices import PRESS_SECONDS, SAMPLE_HZ, Button, SounderError, Speaker
from breathcam.sounder.tunes import ALARM
from tests.support.broker import wait_until


@pytest.fixture
def presses():
    return []


@pytest.fixture
def pin(monkeypatch, presses):
    monkeypatch.setattr(Device, "pin_factory", MockFactory())
    button = Button(27, presses.append)
    button.verify()
    yield Device.pin_factory.pin(27)
    button.close()


def glitch(pin):
    pin.drive_low()
    pin.drive_high()


def hum(pin):
    """Longer than a press, and down for half of the time. Returns whether a stall has made it a true press."""
    longest = 0
    for _ in range(40):
        began = time.monotonic()
        pin.drive_low()
        time.sleep(0.002)
        pin.drive_high()
        longest = max(longest, time.monotonic() - began)
        time.sleep(0.002)
    return longest > 0.8 * PRESS_SECONDS


def glitch_whose_end_the_driver_misses(pin):
    pin.drive_low()
    pin._change_state(True)


@pytest.mark.parametrize("noise", [glitch, hum, glitch_whose_end_the_driver_misses])
def test_noise_on_the_wire_is_no_press(pin, presses, noise):
    def without_a_stall():
        presses.clear()
        stalled = noise(pin)
        time.sleep(2 * PRESS_SECONDS)
        return not stalled

    wait_until(without_a_stall)
    assert presses == []


def test_a_press_counts_once_however_it_bounces(pin, presses):
    for count in (1, 2):
        for _ in range(5):
            glitch(pin)
        pin.drive_low()
        wait_until(lambda count=count: len(presses) == count)
        time.sleep(2 * PRESS_SECONDS)
        pin.drive_high()
        glitch(pin)
    assert presses == ["acknowledge"] * 2


def test_a_long_press_acknowledges_at_once_and_is_then_away_once(pin, presses, monkeypatch):
    monkeypatch.setattr(devices, "LONG_PRESS_SECONDS", 4 * PRESS_SECONDS)
    pin.drive_low()
    wait_until(lambda: len(presses) == 2)
    time.sleep(6 * PRESS_SECONDS)
    assert presses == ["acknowledge", "away"]


@pytest.fixture
def card(tmp_path, monkeypatch):
    """The folder in which ALSA makes a file each time that the card is opened."""
    if not shutil.which("aplay"):
        pytest.skip("needs alsa-utils")
    (folder := tmp_path / "card").mkdir()
    (tmp_path / ".asoundrc").write_text(
        f'pcm.recorder {{ type file; slave.pcm null; file "{folder}/sound"; format raw; truncate false }}'
    )
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setattr(devices, "SOUND_CARDS", tmp_path / "cards")
    devices.SOUND_CARDS.write_text(" 0 [Device]: USB-Audio")
    return folder


@pytest.mark.parametrize("beeps", [ALARM.beeps, 12], ids=["the alarm", "more than a pipe holds"])
def test_a_stall_does_not_cut_the_sound_short(card, monkeypatch, beeps):
    # As if each look at the player came too late.
    communicate = subprocess.Popen.communicate
    looks = iter([0, 0, 0])
    monkeypatch.setattr(
        subprocess.Popen, "communicate", lambda self, data=None, timeout=None: communicate(self, data, next(looks, 1))
    )
    Speaker("recorder").play(replace(ALARM, beeps=beeps), threading.Event())
    (sound,) = card.iterdir()
    last_heard = np.fromfile(sound, "<i2").nonzero()[0][-1] / SAMPLE_HZ
    assert last_heard == pytest.approx((2 * beeps - 1) * ALARM.beep_seconds, abs=0.001)


def test_the_card_is_opened_again_only_when_it_has_gone_and_until_it_is_back(card, tmp_path):
    speaker = Speaker("recorder")
    for _ in range(3):
        speaker.verify()
    assert len(list(card.iterdir())) == 1
    plugged_in = devices.SOUND_CARDS.read_text()
    devices.SOUND_CARDS.write_text("--- no soundcards ---")
    (tmp_path / ".asoundrc").rename(tmp_path / "unplugged")
    for _ in range(2):
        with pytest.raises(SounderError, match="plug it in"):
            speaker.verify()
    (tmp_path / "unplugged").rename(tmp_path / ".asoundrc")
    devices.SOUND_CARDS.write_text(plugged_in)
    for _ in range(3):
        speaker.verify()
    assert len(list(card.iterdir())) == 2
