"""Is anyone in the bed? It keeps the taught looks of the empty bed, and holds the picture against them.

An empty bed silences what would have been an alarm, so every doubt counts against it.
"""

from dataclasses import replace
from math import inf

import numpy as np

from breathcam.dsp.tiles import Grid, Mask
from breathcam.estimators.base import Sighting
from breathcam.measuring.measurement import LONGEST_GAP, Measurement
from breathcam.monitor.bed_look import Look
from breathcam.monitor.settings import Settings
from breathcam.monitor.states import BedSigns
from breathcam.monitor.visits import Visits

MOST_LOOKS = 6
# The difference within which two looks are alike, which is 7% of a mean tile's light; and at most this share of the
# one that the sleeper makes. A well-matched blanket over the whole sleeper makes only a little more.
ALIKE, SLEEPERS_SHARE = 0.046, 0.35
# Seconds between looks at a calm bed, at one where somebody breathes, and at one that is never calm.
LOOK_SECONDS, BREATHING_LOOK_SECONDS, RESTLESS_LOOK_SECONDS = 1, 5, 60
CALM_SECONDS = 2
# Tiles around the box in which a sleeper who has been moved is still looked for.
MARGIN_TILES = 2
# A look is taught after so many seconds of calm, which outlast a parent who stands still, if they come this soon.
TEACH_AFTER, TEACH_WITHIN = 8, 120
# Any other sleeper who leaves unaided has fallen out, or crawled out of view.
GET_UP_ALONE = ("child", "adult")


class BedWatch:
    """Motion in the bed and a gap in the pictures both *disturb* it: after either, anything may lie there."""

    def __init__(self, settings: Settings, looks: tuple[Look, ...]) -> None:
        self.looks = looks  # the newest first
        self._gets_up_alone = settings.profile in GET_UP_ALONE
        self._t = self._last_breath = self._gap_at = self._disturbed_at = self._visited_at = self._taught_at = -inf
        self._told_at: float | None = None  # that the bed is empty, until its look is taught
        self._latest: Look | None = None
        self._occupied: Look | None = None  # the last calm look with breathing in it
        self._latest_at = self._occupied_at = -inf
        self._crossed = False  # the bed's edge was, since the last breath
        self._signs = BedSigns()
        self.watch(Grid(2, 2, 1), settings)

    @property
    def doubts(self) -> bool:
        """It was told that the bed is empty, but sees it as it was with the sleeper in it."""
        return self._told_at is not None and self._signs.as_before

    def watch(self, grid: Grid, settings: Settings) -> None:
        """Looks span the whole picture, so they outlive a change of boxes."""
        self.grid, self._watched = grid, grid.watched(settings.roi, settings.ignore)
        self._visits = Visits(grid, self._watched)
        if self._latest and self._latest.shape != grid.shape:
            self._latest = self._occupied = None
        self._set_tolerance()

    def release(self) -> None:
        """Nobody is guarded any more."""
        self._visits.forget()
        self._told_at, self._crossed, self._signs = None, False, BedSigns(as_before=self._signs.as_before)

    def teach(self, t: float) -> None:
        """The parent says that the bed is empty."""
        self._told_at = t

    def see(
        self, measurement: Measurement, guarded: list[Sighting], *, breathing: bool, chest: bool, empty: bool
    ) -> BedSigns:
        """`breathing`: all who are guarded do. `chest`: any may show. `empty`: the bed is held to be."""
        t, visits, filled = measurement.t, self._visits, False
        for sighting in guarded:
            if sighting.breathing and not breathing:
                visits.note_neighbour(sighting.place)
        if measurement.changed is not None:
            visits.feed(t, measurement.changed)
        if t - self._t > LONGEST_GAP:
            self._gap_at = self._disturbed_at = t
        if visits.stirring and t == visits.stirred_at:
            self._disturbed_at = t
        getting_up = self._gets_up_alone and visits.leaving
        self._crossed |= visits.handled or getting_up
        if visits.attended or getting_up or (t == self._gap_at and self._latest):
            self._visited_at = t
        self._t, calm_for = t, t - max(visits.stirred_at, self._gap_at)
        calm = calm_for >= CALM_SECONDS
        if breathing:
            self._note_breathing(measurement, guarded, calm_for)
        elif t - max(self._latest_at, self._gap_at) >= (LOOK_SECONDS if calm else RESTLESS_LOOK_SECONDS):
            filled = self._examine(Look.of(measurement), calm_for, empty=empty)
        looks_empty = self._signs.empty and calm and not chest
        return replace(self._signs, calm=calm, attended=visits.attended, empty=looks_empty, filled=filled)

    def _note_breathing(self, measurement: Measurement, chests: list[Sighting], calm_for: float) -> None:
        t, last_breath = measurement.t, min(chest.last_breath for chest in chests)
        if last_breath <= self._last_breath:
            return
        self._last_breath, self._told_at, self._crossed = last_breath, None, False
        self._signs = BedSigns(as_before=True)
        self._visits.note_breath(t, np.any([chest.place for chest in chests], 0))
        if self._taught_at > self._disturbed_at:  # the sleeper was there all along, whatever the light has done since
            self.looks, self._taught_at = self.looks[1:], -inf
        # A breath is confirmed late, so one from before some motion says nothing of the picture after it.
        if t - self._occupied_at >= BREATHING_LOOK_SECONDS and calm_for > t - last_breath + CALM_SECONDS:
            self._latest = self._occupied = Look.of(measurement)
            self._latest_at = self._occupied_at = t
            self._forget_like(self._occupied)
            self._set_tolerance()

    def _examine(self, look: Look, calm_for: float, *, empty: bool) -> bool:
        """Renews the signs, and says whether someone may have been put to bed since the latest look."""
        t, before = self._t, self._occupied
        if self._told_at is not None and self._is_taught(look, self._watched):
            self._visited_at = t  # the parent and the look agree, even if nobody was seen to come
        as_before = before is not None and (self._visited_at < self._occupied_at or self._alike(look, before))
        if self._told_at is not None and t - self._told_at > TEACH_WITHIN:
            self._told_at = self._occupied = None  # so a parent who says it again is believed
            self._set_tolerance()
        elif self._told_at is not None and not as_before:
            if min(calm_for, t - self._told_at) < TEACH_AFTER:
                self._signs = BedSigns()
                return False
            self._forget_like(look)
            self.looks, self._taught_at, self._told_at = (look, *self.looks)[:MOST_LOOKS], t, None
            self._set_tolerance()
        taken = before is not None and self._crossed and not as_before and look.same_view(before)
        margin = self._visits.trail & self.grid.around(self._watched, MARGIN_TILES)
        looks_empty = not as_before and self._is_taught(look, self._watched | margin if taken else self._watched)
        disturbed = (self._disturbed_at if empty else self._visited_at) > self._latest_at
        changed = disturbed and not (self._latest and self._alike(look, self._latest))
        self._signs = BedSigns(as_before=as_before, taken=taken, empty=looks_empty)
        self._latest, self._latest_at = look, t
        return not looks_empty and (changed or (empty and as_before))

    def _is_taught(self, look: Look, where: Mask) -> bool:
        return any(look.difference(taught, where) <= self._tolerance for taught in self.looks)

    def _alike(self, look: Look, other: Look) -> bool:
        return look.difference(other, self._watched) <= self._tolerance

    def _forget_like(self, look: Look) -> None:
        self.looks = tuple(taught for taught in self.looks if look.difference(taught, self._watched) > ALIKE)

    def _set_tolerance(self) -> None:
        """The less the sleeper stands out from the bed, the less may pass for a crease."""
        before = self._occupied
        stands_out = min((before.difference(look, self._watched) for look in self.looks if before), default=inf)
        self._tolerance = min(ALIKE, SLEEPERS_SHARE * stands_out)
