"""Where the sleeper was last seen, and where they may have gone since."""

from breathcam.dsp.tiles import Grid, Mask

# Tiles around the old place and around the body's motion within which the sleeper is sought again.
ROAM = 3
# After motion only the old place is searched at first: whoever came in with it may breathe more clearly, and faster.
# That lasts so many of the sleeper's breaths, within these seconds.
NEAR_FIRST_BREATHS, NEAR_FIRST_SECONDS = 4, (12, 22)


class Whereabouts:
    """Until a chest is found, anywhere that is allowed."""

    def __init__(self, grid: Grid, allowed: Mask) -> None:
        self._grid, self._allowed = grid, allowed
        self.home = self._area = ~grid.none()
        self.watched = allowed

    def allow(self, tiles: Mask) -> None:
        self._allowed, self.watched = tiles, self._area & tiles

    def widen(self, trail: Mask) -> None:
        self._cover(self._area | self._grid.around(trail, ROAM))

    def settle(self, place: Mask, *, confirmed: bool) -> None:
        self.home = self._grid.around(place, ROAM)
        self._cover(self.home if confirmed else self._area | self.home)

    def to_search(self, calm: float, breath: float) -> Mask:
        """Both are seconds: since the last motion, and of one breath."""
        least, most = NEAR_FIRST_SECONDS
        return self.home if calm < min(max(NEAR_FIRST_BREATHS * breath, least), most) else self._area

    def is_far(self, place: Mask) -> bool:
        return not (place & self._grid.around(self.home, 1)).any()

    def _cover(self, area: Mask) -> None:
        self._area, self.watched = area, area & self._allowed
