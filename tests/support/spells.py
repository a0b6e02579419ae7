"""A service that watches known spells of sleep as fast as it can, in a process that a test can kill.

Its arguments are the state directory, the broker's port and each spell's rate. It says when it has seen them all.
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

from breathcam.config.schema import Broker, Config, MqttConfig
from breathcam.frame import Frame
from breathcam.hub.embedded import LOOPBACK
from breathcam.service.loop import Service
from breathcam.sources.simulator import Pause, Roll, Scene
from tests.support.cranked import HandCranked
from tests.support.service import SMALL

# The sleeper turns over and back, so that one spell can follow another. The first pause is too short to count.
SPELL = Scene(
    seconds=330,
    fps=5,
    size=SMALL,
    pauses=(Pause(40, 6), Pause(130, 14), Pause(240, 28)),
    rolls=(Roll(70), Roll(180, dx=-0.12, dy=-0.05, degrees=-30)),
)


class Spells(HandCranked):
    """Time stands still after the last frame."""

    def __init__(self, rates):
        super().__init__()
        self.frames = (
            Frame(frame.grey, frame.t + number * SPELL.seconds)
            for number, rate in enumerate(rates)
            for frame in replace(SPELL, rate=rate).frames()
        )
        self._ended = False

    def read(self, timeout):
        if frame := next(self.frames, None):
            self.clock = frame.t
        elif self._ended:
            time.sleep(timeout)
        else:
            self._ended = True
            print("seen", flush=True)
        return frame


if __name__ == "__main__":
    folder, port, *rates = sys.argv[1:]
    mqtt = MqttConfig(Broker(LOOPBACK, int(port)))
    config = Config(room="nursery", state_dir=Path(folder), mqtt=mqtt)
    with Service(config, Spells(map(float, rates))) as service:
        night_file = service._night._file
        night_file._writer.wake = night_file._write_latest  # a night in seconds must not outrun the disk
        service.run()
