"""Holds the picture still while the camera swings.

Phase is proportional to small moves only, so a larger shake cannot be subtracted from the tiles' steps afterwards. It
would also pass for a body's motion.
"""

from math import copysign, inf

import numpy as np

from breathcam.dsp.warp import moved_back
from breathcam.frame import Frame
from breathcam.measuring.global_motion import GlobalMotion, Move, Values

# The camera swings when it goes so many pixels one way, and as many back. A new aim does not come back. A codec
# holds plain parts of the picture still through a slighter shake, and steadying would set those moving.
SWING = 0.6
# Swinging is over after so many seconds without a swing; or after so many in which the camera went less than so many
# pixels. Steadying adds noise of its own, so it must end soon after a knock or a turn.
SLOWEST_SWING, STILL_SECONDS, STILL = 10, 2, 0.15
# Pixels from where the picture was held at which it is let go, so that large motion is never hidden; and the seconds
# for which it is then left alone. Held and let go in turn, a rocking bed would lose its beat and pass for a sleeper.
FARTHEST, LEFT_ALONE = 16, 60
# Seconds over which the held place follows the camera, so that a slow drift does not reach that far.
FOLLOWS = 60


class Swings:
    """Notes when the camera goes back, across or down."""

    def __init__(self) -> None:
        # Across and down: the camera's place, on a leash of half a swing; on which side and when that was last taut.
        self._slack, self._side, self._taut_at = [0.0, 0.0], [0.0, 0.0], [-inf, -inf]
        self._crept: Values = np.zeros(2)  # since it last stirred
        self._swung = self._stirred = -inf

    def going_on(self, t: float) -> bool:
        return t - self._swung <= SLOWEST_SWING and t - self._stirred <= STILL_SECONDS

    def feed(self, step: Values, t: float) -> None:
        for way, pixels in enumerate(step.tolist()):
            self._slack[way] += pixels
            if abs(self._slack[way]) > SWING / 2:
                side = copysign(SWING / 2, self._slack[way])
                if side == -self._side[way] and t - self._taut_at[way] < SLOWEST_SWING:
                    self._swung = t
                self._slack[way], self._side[way], self._taut_at[way] = side, side, t
        self._crept += step
        if np.abs(self._crept).max() > STILL:
            self._crept, self._stirred = np.zeros(2), t


class Steadier:
    """It costs nothing until it is told of a swing."""

    def __init__(self) -> None:
        self._swings = Swings()
        self._camera: GlobalMotion | None = None
        self._offset: Move = np.zeros(3)
        self._t, self._too_far_at = 0.0, -inf
        self.step: Values = np.zeros(2)  # the camera's latest while it holds, across and down

    @property
    def holding(self) -> bool:
        return self._camera is not None

    def notice(self, frame: Frame, step: Values) -> None:
        """A step of the camera that the tiles showed in a frame that was not held."""
        self._swings.feed(step, frame.t)
        if self._swings.going_on(frame.t) and frame.t - self._too_far_at > LEFT_ALONE:
            self._camera, self._offset, self._t = GlobalMotion(frame), np.zeros(3), frame.t

    def steadied(self, frame: Frame) -> Frame:
        if not self._camera:
            return frame
        step, whole = self._camera.step(frame)
        self._offset = self._offset * max(1 - (frame.t - self._t) / FOLLOWS, 0) + step
        self._t, self.step = frame.t, step[:2]
        if whole:
            self._swings.feed(self.step, frame.t)
        if too_far := np.abs(self._offset).max() > FARTHEST:
            self._too_far_at = frame.t
        if too_far or not self._swings.going_on(frame.t):
            self._camera, self._swings = None, Swings()
            return frame
        return Frame(moved_back(frame.grey, self._offset), frame.t)
