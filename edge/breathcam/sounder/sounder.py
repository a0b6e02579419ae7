"""Keeps each device going on a thread of its own, so that none can hold up another or the frame loop."""

import logging
import threading
import time
from collections import deque

from breathcam.config.schema import SounderConfig
from breathcam.hub.once import LogOnce
from breathcam.monitor import Command
from breathcam.sounder.devices import Device, SounderError, devices_of
from breathcam.sounder.tunes import Tune

# Seconds between silent tries of a device, so that one that was unplugged is missed before the alarm needs it.
VERIFY_SECONDS = 60
# How long closing waits for the last beep.
CLOSE_SECONDS = 0.5
# In a status line.
SOUNDER_FAULT = "sounder fault"

log = logging.getLogger(__name__)


class _Player:
    def __init__(self, name: str, device: Device) -> None:
        self.fault = False
        self.thread = threading.Thread(target=self._run, name=name, daemon=True)
        self._device = device
        self._tune: Tune | None = None
        self._changed, self._closing = threading.Event(), False
        self._problems = LogOnce(log)

    def play(self, tune: Tune | None) -> None:
        if tune is not self._tune:
            self._tune = tune
            self._changed.set()

    def close(self) -> None:
        self._closing = True
        self._changed.set()

    def _run(self) -> None:
        while True:
            self._changed.clear()
            tune, began = self._tune, time.monotonic()
            if self._closing:
                return self._device.close()
            self._try(tune)
            self._changed.wait(began + (tune.bar_seconds if tune else VERIFY_SECONDS) - time.monotonic())

    def _try(self, tune: Tune | None) -> None:
        try:
            if tune:
                self._device.play(tune, self._changed)
            else:
                self._device.verify()
        except Exception as error:  # whatever a driver raises, this thread must live to try again
            self.fault = True
            known = isinstance(error, SounderError)
            self._problems.error(str(error) if known else f"The {self.thread.name} failed ({error}): check its wiring")
        else:
            self.fault = False
            self._problems.forget()


class Sounder:
    """Without devices it does nothing."""

    def __init__(self, config: SounderConfig) -> None:
        self._presses: deque[Command] = deque()
        self._players = [_Player(*named) for named in devices_of(config, self._presses.append).items()]

    @property
    def fault(self) -> bool:
        return any(player.fault for player in self._players)

    @property
    def audible(self) -> bool:
        """A buzzer or a speaker works."""
        return any(not player.fault and player.thread.name != "button" for player in self._players)

    def start(self) -> None:
        for player in self._players:
            player.thread.start()

    def take_presses(self) -> list[Command]:
        return [self._presses.popleft() for _ in range(len(self._presses))]

    def play(self, tune: Tune | None) -> None:
        for player in self._players:
            player.play(tune)

    def close(self) -> None:
        deadline = time.monotonic() + CLOSE_SECONDS
        for player in self._players:
            player.close()
        for player in self._players:
            if player.thread.is_alive():
                player.thread.join(max(deadline - time.monotonic(), 0))
