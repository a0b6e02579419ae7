"""From a live camera's shots to the monitor's frames. It has no thread, and is told the time."""

import math

from breathcam.config.schema import CameraConfig
from breathcam.frame import Frame
from breathcam.sources.base import CameraError, Shot
from breathcam.sources.clock import FrameClock
from breathcam.sources.faults.damage import Damage
from breathcam.sources.faults.kinds import RecentFaults, StreamFault
from breathcam.sources.faults.lag import Lag
from breathcam.sources.faults.repeats import Repeats
from breathcam.sources.shaping import shape_picture, size_fault
from breathcam.sources.thinning import Thinner

# Between attempts to catch up with a stream that may only have a slow clock: each costs a jump in the picture.
UNSURE_RETRY_SECONDS = 60
MAX_SKIP_SECONDS = 6  # a longer gap in the frames could be called a camera fault


class Intake:
    """`place` is quick, and `frame` does the work on pixels. Every `arrival` and `present` is monotonic time."""

    def __init__(self, camera: CameraConfig, present: float) -> None:
        self.clock, self.faults = FrameClock(present), RecentFaults()
        self.late = False  # the frames are known to be old
        self._camera = camera
        self._damage, self._lag = Damage(), Lag()
        self._tried_at = -math.inf
        self.connect()

    def connect(self, *, catching_up: bool = False) -> None:
        """Shots come from a new connection. If the old one was only behind, what was learned from it holds."""
        skipped = min(self._lag.seconds, MAX_SKIP_SECONDS) if catching_up and self.late else 0
        self.clock.reconnect(same_pace=catching_up, skipped=skipped)
        self._lag = Lag(sure=catching_up and self._lag.sure)
        self._thinner, self._repeats, self._key = Thinner(self._camera.fps), Repeats(), False

    def place(self, shot: Shot, arrival: float, *, saturated: bool = False) -> float | None:
        """The shot's time, if it is to be analysed. Call it for every shot."""
        self._lag.add(shot.stamp, arrival, shot.report, saturated=saturated)
        self.late, self._key = saturated or self._lag.sure, self._key or shot.key
        t = self.clock.place(shot.stamp, arrival, late=self.late)
        if self._lag.behind:
            self.faults.note(StreamFault.BEHIND, arrival)
        if shot.damaged:
            self._note_damage(arrival)
        return t if t is not None and self._thinner.keeps(t) else None

    def frame(self, shot: Shot, t: float, arrival: float) -> Frame | None:
        """None if the picture is ruined, or a repeat."""
        if (picture := shot.picture()) is None:
            self._note_damage(arrival)
            return None
        if fault := size_fault(picture.shape[1], picture.shape[0]):
            raise CameraError(f"cannot use the camera: {fault}; choose another size in the camera")
        frame, key, self._key = Frame(shape_picture(picture, self._camera), t), self._key, False
        repeated = self._repeats.drops(frame, key=key)
        if self._repeats.sparse:
            self.faults.note(StreamFault.REPEATS, arrival)
        return None if repeated else frame

    def take_turn_to_catch_up(self, present: float) -> bool:
        """Whether to open a new connection now, which starts at the present."""
        if due := self._lag.behind and (self.late or present - self._tried_at > UNSURE_RETRY_SECONDS):
            self._tried_at = present
        return due

    def _note_damage(self, arrival: float) -> None:
        if self._damage.is_frequent_with(arrival):
            self.faults.note(StreamFault.DAMAGED, arrival)
