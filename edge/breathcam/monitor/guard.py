"""Whom to guard. Nothing in a picture says which chest is the child's, so every one in the watched area is guarded."""

from dataclasses import dataclass

from breathcam.dsp.tiles import Grid, Mask
from breathcam.estimators.base import APART_SECONDS, Sighting
from breathcam.monitor.gate import Upheaval
from breathcam.monitor.states import Evidence

# Tiles around the old place and around the body's motion within which a sleeper is taken to be found again.
ROAM = 3


@dataclass(slots=True)
class _Sleeper:
    sighting: Sighting | None  # None while they are missing
    area: Mask  # where they can be
    others: frozenset[int] = frozenset()  # tracks that were seen beside theirs, and so are not theirs
    moving: bool = False


class Guard:
    """A sleeper, once seen, is missed until a track is found where they can be. The gravest of them counts."""

    def __init__(self, grid: Grid) -> None:
        self._grid, self._nowhere = grid, grid.none()
        self._sleepers = [_Sleeper(None, ~grid.none())]

    @property
    def sightings(self) -> list[Sighting]:
        """Of those who are not missing. The first one's rate is shown."""
        return [sleeper.sighting for sleeper in self._sleepers if sleeper.sighting]

    @property
    def two_chests(self) -> bool:
        return len(self._sleepers) > 1

    @property
    def area(self) -> Mask:
        return self._union(self._sleepers)

    @property
    def sought(self) -> Mask:
        """Where those who are missing can be."""
        return self._union([sleeper for sleeper in self._sleepers if not sleeper.sighting])

    def allow(self, tiles: Mask) -> None:
        """Whoever lies outside the watched area is nobody's business."""
        places = ((each, each.sighting.place if each.sighting else each.area) for each in self._sleepers)
        kept = [sleeper for sleeper, place in places if (place & tiles).any()]
        seen = [sleeper for sleeper in kept if sleeper.sighting]
        self._sleepers = seen or [_Sleeper(None, tiles)]

    def see(self, sightings: tuple[Sighting, ...], upheaval: Upheaval | None, *, fresh: bool = True) -> Evidence:
        free = {sighting.track: sighting for sighting in sightings}
        for sleeper in self._sleepers:
            if before := sleeper.sighting:
                self._follow(sleeper, before, free.pop(before.track, None), sightings, upheaval)
        for sleeper in self._sleepers:
            if not sleeper.sighting:
                self._seek(sleeper, free, upheaval)
        apart = (sighting for sighting in free.values() if sighting.apart_for >= APART_SECONDS)
        self._sleepers += [_Sleeper(sighting, self._grid.around(sighting.place, ROAM)) for sighting in apart]
        return self._evidence(fresh)

    def _follow(
        self,
        sleeper: _Sleeper,
        before: Sighting,
        now: Sighting | None,
        sightings: tuple[Sighting, ...],
        upheaval: Upheaval | None,
    ) -> None:
        sleeper.sighting = now
        if now and now.place is not before.place:
            sleeper.area = self._grid.around(now.place, ROAM)
        elif not now and upheaval:
            sleeper.others = frozenset(sighting.track for sighting in sightings)
        elif not now:  # what was followed proved to be no chest, so the sleeper may be anywhere
            sleeper.area, sleeper.others = ~self._nowhere, frozenset()

    def _seek(self, sleeper: _Sleeper, free: dict[int, Sighting], upheaval: Upheaval | None) -> None:
        sleeper.moving = False
        if upheaval and (upheaval.trail & sleeper.area).any():
            sleeper.area, sleeper.moving = sleeper.area | self._grid.around(upheaval.trail, ROAM), True
        for track, sighting in free.items():
            if track not in sleeper.others and (sighting.place & sleeper.area).any():
                sleeper.sighting, sleeper.area = free.pop(track), self._grid.around(sighting.place, ROAM)
                return

    def _evidence(self, fresh: bool) -> Evidence:
        seen, missing = self.sightings, [sleeper for sleeper in self._sleepers if not sleeper.sighting]
        stillest = max(seen, key=lambda sighting: sighting.still_for, default=None)
        return Evidence(
            fresh=fresh,
            missing=bool(missing),
            moving=bool(missing) and all(sleeper.moving for sleeper in missing),
            breathing=not missing and all(sighting.breathing for sighting in seen),
            still_for=stillest.still_for if stillest else 0,
            inhaling=bool(stillest and stillest.inhaling),
            last_breath=min((sighting.last_breath for sighting in seen), default=0),
        )

    def _union(self, sleepers: list[_Sleeper]) -> Mask:
        area = sleepers[0].area if sleepers else self._nowhere
        for sleeper in sleepers[1:]:
            area = area | sleeper.area
        return area
