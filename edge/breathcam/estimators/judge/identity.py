"""Whether a chest is the sleeper's, by all that is known of who is in the room and where they went."""

from breathcam.dsp.tiles import Mask
from breathcam.estimators.base import Upheaval
from breathcam.estimators.judge.acquaintance import Acquaintance
from breathcam.estimators.judge.company import Company
from breathcam.estimators.judge.examiner import Examiner
from breathcam.estimators.judge.forerunner import Forerunner
from breathcam.estimators.judge.occupant import Occupant
from breathcam.estimators.judge.whereabouts import Whereabouts
from breathcam.estimators.judge.window import Rhythm, Window

# The log odds of a rate over about twice or under half the sleeper's. Far from their place it is someone else's.
UNLIKE = -2


class Identity:
    """Of one sleeper, within the tiles that the examiner allows."""

    def __init__(self, examiner: Examiner) -> None:
        self._examiner, self._grid = examiner, examiner.history.grid
        self.known, self.where = Acquaintance(self._grid), Whereabouts(self._grid, examiner.allowed)
        self._company = Company(self._grid)
        # Who was there first. Both go once a chest is taken.
        self._forerunner: Forerunner | None = Forerunner(examiner.history)
        self._occupant: Occupant | None = Occupant(examiner.history, examiner.allowed)

    def see(self, moved: Mask, *, followed: bool) -> None:
        """Anyone's motion."""
        self._company.see(moved)
        if self._occupant:
            self._occupant.see(moved)
        if not followed:
            self.known.stir(self._grid.around(moved, 1))

    def unsettle(self, upheaval: Upheaval, *, followed: bool) -> None:
        """The sleeper's motion."""
        if followed:
            self._company.turn(upheaval)
        self.where.widen(upheaval.trail)
        self.known.stir(upheaval.now)

    def settle(self, place: Mask, seconds: float = 0, *, confirmed: bool) -> None:
        """The sleeper breathes there, and has done so for so many seconds more."""
        self._forerunner = self._occupant = None
        self.where.settle(place, confirmed=confirmed)
        self._company.settle(place, seconds, confirmed=confirmed)

    def begin_search(self, seconds: float) -> None:
        if self._forerunner:
            self._forerunner.begin_search(seconds)

    def contests(self, rhythm: Rhythm, window: Window, odds: float) -> bool:
        """It may be someone else's. Asked once of each rhythm in a search, with its odds of being a chest."""
        return self._is_latecomer(rhythm, window, odds) or self._is_visitor(rhythm)

    def _is_latecomer(self, rhythm: Rhythm, window: Window, odds: float) -> bool:
        if not (self._forerunner and self._occupant):
            return False
        if self._occupant.came_before(rhythm, window):
            return True
        self._forerunner.see(rhythm, odds)
        return self._forerunner.came_before(rhythm, window, self._examiner.last_motion(rhythm.pattern.place))

    def _is_visitor(self, rhythm: Rhythm) -> bool:
        """Far off, or where another moved, the sleeper can be only if their motion went there, and at their rate."""
        tile, company = int(rhythm.pattern.tiles[0]), self._company
        if not ((visited := company.was_visited(tile)) or self.where.is_far(rhythm.pattern.place)):
            return False
        return not company.is_within_reach(tile) or self.known.odds(rhythm.period) <= (0 if visited else UNLIKE)
