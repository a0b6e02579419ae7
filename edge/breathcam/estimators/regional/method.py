"""An estimator made of a method's sensor and a region to hold it to."""

from abc import ABC, abstractmethod
from dataclasses import replace
from statistics import fmean, median

import numpy as np

from breathcam.dsp.arrays import Floats
from breathcam.dsp.tiles import Grid, Mask
from breathcam.estimators.base import Findings, Sighting, View
from breathcam.estimators.detector.rate import (
    FRAMES_A_BREATH,
    SHORTEST_BASIS,
    WINDOW,
    evenness,
    is_stale,
)
from breathcam.estimators.detector.tracker import Tracker
from breathcam.estimators.regional.counter import BreathCounter
from breathcam.estimators.regional.probe import Probe
from breathcam.estimators.regional.sensor import HZ, Sensor
from breathcam.measuring.measurement import LONGEST_GAP
from breathcam.profiles import Profile

# Share of the picture up to which the allowed tiles are the user's region. More is a picture with parts left out.
LARGEST_GIVEN = 0.5
# Share of the automatic choice's weight that must lie in a region for it to be kept.
STILL_INSIDE = 0.5
# Share of a region that must move far to void what it showed.
DISTURBED = 0.25
# Share by which the likeliest rate may differ from the count. Beyond it the spectrum is not to be trusted.
DISAGREEMENT = 0.25


class RegionalMethod(ABC):
    """The tracker says when it is worth starting and, without a user's region, where to look, and nothing else.

    Alone, a method that is tried every second on an empty bed soon finds a rhythm in the noise.
    Breaths, pauses and the rate come from the method's own waveform.
    """

    rate_by_counting = False  # else by the spectral peak, as its paper has it.

    def __init__(self, profile: Profile, grid: Grid) -> None:
        self._profile, self._grid = profile, grid
        self._allowed = ~grid.none()
        self._given = False  # the allowed tiles are the region
        self._chooser = Tracker(profile, grid)
        self._chosen = grid.none()
        self._probe: Probe | None = None  # the one that has found breathing
        self._next: Probe | None = None  # takes over once it has, too
        self._t, self._frame_seconds = 0.0, 1 / HZ

    @abstractmethod
    def sensor(self) -> Sensor:
        """A new one, for a new region."""

    @property
    def _counter(self) -> BreathCounter | None:
        return self._probe.counter if self._probe else None

    def feed(self, view: View) -> Findings:
        if not (frame := view.frame):
            raise ValueError("this method needs the frames, and not only their measurements")
        self._frame_seconds += (min(frame.t - self._t, LONGEST_GAP) - self._frame_seconds) / 16
        self._t = frame.t
        findings = self._chooser.feed(view)
        choice = findings.sightings[0] if findings.sightings else Sighting(-1, self._grid.none())
        if not np.array_equal(view.allowed, self._allowed):
            self._allow(view.allowed, choice.place)
        if view.motion is not None:
            self._disturb(view.motion)
        self._follow_choice(choice)
        if self._probe:
            self._probe.feed(frame, choice.breathing and not self._next)
        if self._next:
            self._next.feed(frame, choice.breathing)
            if self._next.counter:
                self._probe, self._next = self._next, None
        if not (self._probe and (counter := self._probe.counter)):
            return replace(findings, sightings=())
        chest, log = self._probe.tiles & self._chosen, counter.log
        place = chest if chest.any() else self._probe.tiles
        breaths, last = log.take_new(counter.period / HZ), log.times[-1] if log.times else self._t - counter.still_for
        seen = Sighting(0, place, breaths, counter.running, last, counter.still_for, counter.inhaling, log.hidden_until)
        return replace(findings, sightings=(seen,))

    def measure(self, track: int) -> tuple[float | None, float]:
        if not (self._probe and (counter := self._probe.counter)):
            return None, 0
        intervals, period = counter.log.intervals(self._t), counter.period / HZ
        stale = is_stale(counter.still_for, period)
        if stale or sum(intervals) < SHORTEST_BASIS or period < FRAMES_A_BREATH * self._frame_seconds:
            return None, 0
        counted, likeliest = 60 / fmean(intervals), 60 * HZ * self._probe.frequency()
        rate = counted if self.rate_by_counting or abs(likeliest / counted - 1) > DISAGREEMENT else likeliest
        return rate, evenness(intervals) * min(1, (sum(intervals) + 2 * median(intervals)) / WINDOW)

    def waveform(self, track: int) -> tuple[Floats, Floats]:
        if not (self._probe and self._probe.counter):
            return np.empty(0), np.empty(0)
        values = np.array(self._probe.waves).mean(1)
        return np.array(self._probe.times)[-len(values) :], values

    def shares(self, track: int) -> Floats:
        return (self._probe.tiles if self._probe else self._grid.none()).astype(np.float32)

    def impostors(self) -> Mask:
        return self._chooser.impostors()

    def _allow(self, tiles: Mask, place: Mask) -> None:
        was_given, self._given = self._given, bool(tiles.any() and self._box(tiles).mean() <= LARGEST_GIVEN)
        self._allowed, self._chosen = tiles, self._grid.none()
        self._next = self._new_probe(tiles) if self._given else None
        outside = self._probe and (self._probe.tiles & ~tiles).any()
        if was_given or self._given or outside or not place.any():
            self._probe = None

    def _disturb(self, tiles: Mask) -> None:
        for probe in (self._probe, self._next):
            if probe and tiles[probe.tiles].mean() >= DISTURBED:
                probe.disturb()
        if self._probe:
            self._probe.forget()

    def _follow_choice(self, choice: Sighting) -> None:
        before, self._chosen, place = self._chosen, choice.place, choice.place
        if self._given or np.array_equal(place, before):
            return

        def covers(probe: Probe | None) -> bool:
            shares = self._chooser.shares(choice.track)
            return probe is not None and shares[probe.tiles].sum() >= STILL_INSIDE * shares.sum()

        if not place.any():
            self._probe = self._next = None
        elif covers(self._probe):
            self._next = None
        elif not covers(self._next):
            self._next = self._new_probe(self._box(place) & self._allowed)

    def _new_probe(self, tiles: Mask) -> Probe:
        return Probe(self._profile, self._grid, tiles, self.sensor())

    def _box(self, tiles: Mask) -> Mask:
        return self._grid.inside(self._grid.bounds(tiles))
