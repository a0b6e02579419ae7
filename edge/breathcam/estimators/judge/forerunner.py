"""Remembers a doubtful chest, so that whoever lies down beside it is not guarded in its stead."""

from breathcam.estimators.judge.evidence import FOUND, Evidence
from breathcam.estimators.judge.history import HZ, History
from breathcam.estimators.judge.window import REACH, Rhythm, Window, distances

# Seconds for which it is remembered once it no longer shows: longer than most pauses.
KEPT_SECONDS = 60


class Forerunner:
    """The first thing that passed for a chest on its signs alone, though it was not taken. Times are samples."""

    def __init__(self, history: History) -> None:
        self._history, self._evidence = history, Evidence(history.grid)
        self._tile: int | None = None  # where it last showed best
        self._since = self._until = 0

    def begin_search(self, seconds: float) -> None:
        self._evidence.begin_search(seconds)
        if self._history.now - self._until > KEPT_SECONDS * HZ:
            self._tile = None

    def see(self, rhythm: Rhythm, odds: float) -> None:
        """Any glimpse keeps the memory: beside a clearer chest, a doubtful one seldom gathers its proof again."""
        proved = self._evidence.add(rhythm.pattern.place, odds) >= FOUND
        if odds <= 0 or self._is_far(rhythm):
            return
        self._until = self._history.now
        if proved:
            self._since = self._history.now if self._tile is None else self._since
            self._tile = int(rhythm.pattern.tiles[0])

    def came_before(self, rhythm: Rhythm, window: Window, moved_at: int) -> bool:
        """`moved_at`: the last body motion in the rhythm's place. What moves it too is another part of its body."""
        return self._since < moved_at and self._is_far(rhythm) and not window.followers(rhythm)[self._tile]

    def _is_far(self, rhythm: Rhythm) -> bool:
        """The best tile moves about on one body, and farther with a turn."""
        tile = self._tile
        return tile is not None and bool(distances(self._history.grid, tile)[rhythm.pattern.tiles[0]] > REACH + 1)
