"""Is a picture that keeps changing a live view of the room?"""

from breathcam.dsp.tiles import Grid, Mask
from breathcam.estimators.why import Why
from breathcam.measuring.measurement import Measurement
from breathcam.monitor.exact_loop import ExactLoopCheck
from breathcam.monitor.pure_noise import NoiseCheck
from breathcam.monitor.reencoded_loop import SCALES, ReencodedLoopCheck
from breathcam.monitor.repeated_chest import RepeatedChest


class Liveness:
    """It is about the camera, so it outlasts a sleeper: a loop is still one after its alarm was acknowledged."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self._noise, self._exact, self._chest = NoiseCheck(), ExactLoopCheck(), RepeatedChest()
        self._reencoded = [ReencodedLoopCheck(grid, scale) for scale in SCALES]

    def fault(self, measurement: Measurement, unusable: Why | None, chest: Mask | None) -> Why | None:
        """The fault to name, given what else is wrong with the picture. A loop may well have a still stretch."""
        self._noise.feed(measurement)
        self._exact.feed(measurement)
        for check in self._reencoded:
            check.feed(measurement)
        lag = next((check.lag for check in self._reencoded if check.lag), None)
        reencoded = self._chest.repeats(measurement, chest, lag)
        if unusable not in (None, Why.FROZEN):
            return unusable
        if self._noise.only_noise:
            return Why.NOISE
        return Why.LOOPING if self._exact.looping or reencoded else unusable
