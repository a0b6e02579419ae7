"""Turns each measurement into evidence for the state table."""

from dataclasses import replace

import numpy as np

from breathcam.dsp.tiles import Grid
from breathcam.estimators import create_estimator
from breathcam.estimators.base import Findings, Sighting, View
from breathcam.estimators.why import Why
from breathcam.frame import Frame, Region
from breathcam.measuring.measurement import Measurement
from breathcam.monitor.activity import Activity
from breathcam.monitor.camera_turn import CameraTurnCheck
from breathcam.monitor.gate import MotionGate, Upheaval
from breathcam.monitor.guard import Guard
from breathcam.monitor.insight import Insight
from breathcam.monitor.mount import Mount
from breathcam.monitor.picture import PictureCheck
from breathcam.monitor.settings import Settings
from breathcam.monitor.states import Evidence


class Watch:
    """The picture check, the motion gate, the estimator and the guard, for one grid of tiles."""

    def __init__(self, settings: Settings, grid: Grid) -> None:
        self.grid = grid
        self._estimator = create_estimator(settings.estimator, settings.room_profile, grid)
        self.picture = PictureCheck()
        self._gate, self._mount, self._camera = MotionGate(grid), Mount(grid), CameraTurnCheck()
        self._activity, self._guard = Activity(grid), Guard(grid)
        self.set_regions(settings.roi, settings.ignore)
        self.why: Why | None = Why.SETTLING
        self.still_for = 0.0
        self.chest_may_show = False  # whoever's it is, and however faintly

    @property
    def two_chests(self) -> bool:
        return self._guard.two_chests

    @property
    def guarded(self) -> list[Sighting]:
        return self._guard.sightings

    def set_regions(self, roi: Region | None, ignore: tuple[Region, ...]) -> None:
        self._allowed = self.grid.watched(roi, ignore)
        self._guard.allow(self._allowed)

    def examine(
        self, measurement: Measurement, frame: Frame | None, *, was_blind: bool
    ) -> tuple[Evidence, Sighting | None]:
        """The evidence of a usable frame, and the chest whose rate is shown."""
        gate, guard, allowed = self._gate, self._guard, self._allowed
        places = [sighting.place for sighting in guard.sightings]
        upheaval = gate.feed(measurement, places, guard.sought, allowed)
        if self._camera.turned(measurement, moving=gate.moving or was_blind) or was_blind:
            upheaval = Upheaval(allowed, allowed)  # the sleeper may now be anywhere
        elif measurement.changed is not None:
            self._activity.note(measurement.changed)
        motion = upheaval.now if upheaval and upheaval.now.any() else None
        findings = self._estimator.feed(View(measurement, allowed, gate.habit, motion, frame, gate.rocking.going_on))
        if findings.restless is not None and not upheaval:
            upheaval = Upheaval(findings.restless, findings.restless)
        evidence = guard.see(findings.sightings, upheaval, fresh=measurement.fresh)
        if len(guarded := guard.sightings) > len(places):
            gate.settle()  # found again, so what still moves is not the sleeper
        # A sleeper's motion puts the alarm off for minutes. The camera's is no sign of life.
        shaking = self._mount.shaking(measurement) or gate.rocking.going_on
        self.why = self._why(evidence, findings, shaking=shaking)
        self.chest_may_show = bool(findings.sightings) or findings.why is Why.TOO_FAINT
        # A movement may take seconds to prove itself a breath.
        self.still_for = min(self.still_for, evidence.still_for) if evidence.inhaling else evidence.still_for
        return replace(evidence, moving=False) if shaking else evidence, next(iter(guarded), None)

    def measure(self) -> tuple[float | None, float]:
        """The first chest's rate and its quality. There is none while any guarded chest has none."""
        rates = [self._estimator.measure(sighting.track) for sighting in self._guard.sightings]
        return rates[0] if rates and all(rate for rate, _ in rates) else (None, 0)

    def take_activity(self) -> float:
        return self._activity.take(self._guard.area & self._allowed, self._gate.habitual)

    def insight(self, fault: str | None) -> Insight:
        estimator, tracks = self._estimator, [sighting.track for sighting in self._guard.sightings]
        shares, *others = [estimator.shares(track) for track in tracks] or [np.zeros(self.grid.count)]
        times, values = estimator.waveform(tracks[0]) if tracks else (np.empty(0), np.empty(0))
        moving = (estimator.impostors() | self._gate.habitual) & ~np.any([shares, *others], 0)
        return Insight(
            breathing=shares.astype(np.float32).reshape(self.grid.shape),
            other_motion=moving.reshape(self.grid.shape),
            times=times.astype(np.float64),
            waveform=values.astype(np.float64),
            brightness=self.picture.brightness,
            fault=fault,
            other_chests=tuple(each.place.reshape(self.grid.shape) for each in self._guard.sightings[1:]),
        )

    def _why(self, evidence: Evidence, findings: Findings, *, shaking: bool) -> Why | None:
        if not evidence.missing:
            return None if evidence.breathing else Why.STILL
        if shaking and (evidence.moving or findings.why is Why.SETTLING):
            return Why.SHAKING
        return Why.MOVING if evidence.moving else Why.TWO_CHESTS if findings.sightings else findings.why
