"""A buzzer and a button through gpiozero, and a speaker through ALSA's `aplay`."""

import contextlib
import os
import subprocess
import threading
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from breathcam.config.schema import SounderConfig
from breathcam.errors import BreathcamError
from breathcam.extras import install_command
from breathcam.monitor import Command
from breathcam.sounder.tunes import Tune

SAMPLE_HZ = 16000
# Seconds over which a beep swells and fades, so that it does not click.
EDGE_SECONDS = 0.005
# Seconds beyond its length after which a sound counts as stuck, and between looks at whether it is still wanted.
STUCK_SECONDS, LOOK_SECONDS = 5, 0.05
# A finger holds the pin down for this long without a break. What a long wire picks up does not.
PRESS_SECONDS = 0.1
# Longer than a startled parent leans on it.
LONG_PRESS_SECONDS = 3
SOUND_CARDS = Path("/proc/asound/cards")

_first_pin = threading.Lock()  # gpiozero chooses its driver when the first pin is opened


class SounderError(BreathcamError):
    """A device cannot be used."""


class Device(Protocol):
    """Each is used by one thread. `verify` and `play` raise SounderError."""

    def verify(self) -> None:
        """Make sure, without a sound, that it can be used."""

    def play(self, tune: Tune, cut: threading.Event) -> None:
        """The beeps of one bar, or as many as come before `cut`."""

    def close(self) -> None: ...


class _Pin:
    def __init__(self, key: str, number: int, kind: str) -> None:
        self._key, self._number, self._kind = key, number, kind
        self._opened: Any = None

    def verify(self) -> None:
        if self._opened is not None:
            return
        try:
            import gpiozero
        except ImportError:
            raise SounderError(
                f"sounder.{self._key} needs gpiozero: run the installer again, or else: {install_command('sounder')}"
            ) from None
        try:
            with _first_pin, warnings.catch_warnings():
                warnings.simplefilter("ignore")  # one for each driver that it tries in vain
                self._opened = getattr(gpiozero, self._kind)(self._number)
        except Exception as error:  # each driver has errors of its own
            raise SounderError(
                f"Cannot use GPIO {self._number} for sounder.{self._key} ({error}): "
                "run the installer again, which grants the access, and check that nothing else uses the pin"
            ) from error

    def close(self) -> None:
        if self._opened is not None:
            self._opened.close()
            self._opened = None


class Buzzer(_Pin):
    """An active one, which sounds while its pin is high."""

    def __init__(self, number: int) -> None:
        super().__init__("gpio", number, "Buzzer")

    def play(self, tune: Tune, cut: threading.Event) -> None:
        self.verify()
        for _ in range(tune.beeps):
            self._opened.on()
            cut.wait(tune.beep_seconds)
            self._opened.off()
            if cut.wait(tune.beep_seconds):
                return


class Button(_Pin):
    """It joins its pin to ground. A press is `acknowledge` at once, and then `away` if it goes on."""

    def __init__(self, number: int, on_press: Callable[[Command], None]) -> None:
        super().__init__("button_gpio", number, "Button")
        self._on_press = on_press
        self._steps = 0  # of PRESS_SECONDS, for which it has been held

    def verify(self) -> None:
        super().verify()
        if not self._opened.when_held:
            # Not `bounce_time`: with some drivers the first edge still counts.
            self._opened.hold_time, self._opened.hold_repeat = PRESS_SECONDS, True
            self._opened.when_pressed, self._opened.when_held = self._on_edge, self._on_held

    def play(self, tune: Tune, cut: threading.Event) -> None:
        self.verify()

    def _on_edge(self) -> None:
        self._steps = 0

    def _on_held(self) -> None:
        self._steps = self._steps + 1 if self._opened.is_pressed else 0  # a driver can miss the end of a glitch
        if self._steps == 1:
            self._on_press(Command.ACKNOWLEDGE)
        elif self._steps == round(LONG_PRESS_SECONDS / PRESS_SECONDS):
            self._on_press(Command.AWAY)


class Speaker:
    def __init__(self, name: str) -> None:
        self._name = name
        self._worked_with: bytes | None = None  # the list of sound cards, when it last played

    def verify(self) -> None:
        """Many amplifiers pop when a stream opens, so one that has worked is tried only if a card comes or goes."""
        if self._worked_with != _sound_cards():
            self._send(bytes(SAMPLE_HZ // 10), threading.Event())

    def play(self, tune: Tune, cut: threading.Event) -> None:
        t = np.arange(round(2 * tune.beeps * tune.beep_seconds * SAMPLE_HZ)) / SAMPLE_HZ
        into = t % (2 * tune.beep_seconds)
        swell = (np.minimum(into, tune.beep_seconds - into) / EDGE_SECONDS).clip(0, 1)
        self._send((32767 * tune.loudness * swell * np.sin(2 * np.pi * tune.hz * t)).astype("<i2").tobytes(), cut)

    def close(self) -> None:
        pass

    def _send(self, samples: bytes, cut: threading.Event) -> None:
        cards, player = _sound_cards(), self._start_player(samples)
        deadline, said = time.monotonic() + len(samples) / 2 / SAMPLE_HZ + STUCK_SECONDS, b"it does not answer"
        with player:
            while player.returncode is None and not cut.is_set() and time.monotonic() < deadline:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    said = player.communicate(timeout=LOOK_SECONDS)[1]
            player.kill()
        if not player.returncode:
            self._worked_with = cards
        elif not cut.is_set():
            self._worked_with = None
            reason = said.decode(errors="replace").strip().rpartition("\n")[2].rpartition(": ")[2]
            raise SounderError(
                f"Cannot play on sounder.device '{self._name}' ({reason}): plug it in, take its 'plughw:' name "
                "from 'aplay -L', and run the installer again, which grants the access"
            )

    def _start_player(self, samples: bytes) -> subprocess.Popen[bytes]:
        """It is handed the whole sound, as a file in memory, so that no stall of this process can cut it short."""
        command = ["aplay", "--quiet", f"--device={self._name}", "-t", "raw", "-f", "S16_LE", "-r", str(SAMPLE_HZ)]
        with os.fdopen(os.memfd_create("sound"), "w+b") as sound:
            sound.write(samples)
            sound.seek(0)
            try:
                return subprocess.Popen(command, stdin=sound, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
            except OSError:
                raise SounderError(
                    "sounder.device needs aplay: run the installer again, or install alsa-utils"
                ) from None


def _sound_cards() -> bytes:
    return SOUND_CARDS.read_bytes() if SOUND_CARDS.exists() else b""


def devices_of(config: SounderConfig, on_press: Callable[[Command], None]) -> dict[str, Device]:
    devices: dict[str, Device] = {}
    if config.gpio is not None:
        devices["buzzer"] = Buzzer(config.gpio)
    if config.device is not None:
        devices["speaker"] = Speaker(config.device)
    if config.button_gpio is not None:
        devices["button"] = Button(config.button_gpio, on_press)
    return devices
