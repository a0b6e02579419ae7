"""Is a picture that keeps changing a live view of the room?"""

from breathcam.dsp.tiles import Grid
from breathcam.estimators.why import Why
from breathcam.measuring.measurement import Measurement
from breathcam.monitor.exact_loop import ExactLoopCheck
from breathcam.monitor.pure_noise import NoiseCheck
from breathcam.monitor.reencoded_loop import SCALES, ReencodedLoopCheck


class Liveness:
    """It is about the camera, so it outlasts a sleeper: a loop is still one after its alarm was acknowledged."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self._noise = NoiseCheck()
        self._loops: list[ExactLoopCheck | ReencodedLoopCheck] = [ExactLoopCheck()]
        self._loops += [ReencodedLoopCheck(grid, scale) for scale in SCALES]

    def fault(self, measurement: Measurement, unusable: Why | None) -> Why | None:
        """The fault to name, given what else is wrong with the picture. A loop may well have a still stretch."""
        for check in self._noise, *self._loops:
            check.feed(measurement)
        if unusable not in (None, Why.FROZEN):
            return unusable
        if self._noise.only_noise:
            return Why.NOISE
        return Why.LOOPING if any(check.looping for check in self._loops) else unusable
