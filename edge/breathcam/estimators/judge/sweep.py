"""What one search has seen so far."""

from breathcam.dsp.tiles import Grid
from breathcam.estimators.judge.scorer import Signs
from breathcam.estimators.judge.window import Rhythm, Window


class Sweep:
    def __init__(self, grid: Grid) -> None:
        self.examined: list[tuple[float, Signs]] = []  # the odds and the signs of each rhythm, the strongest first
        self.contested = False  # a likely chest was refused
        self._theirs = grid.none()

    def refuse(self, rhythm: Rhythm, window: Window) -> None:
        """It is someone else's breath."""
        self._theirs |= window.followers(rhythm)

    def is_theirs(self, rhythm: Rhythm) -> bool:
        """What is left of a refused breath, such as its overtone, is no more the sleeper's than that was."""
        return bool(self._theirs[rhythm.pattern.tiles[0]])
