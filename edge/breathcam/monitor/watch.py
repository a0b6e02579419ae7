"""Turns each measurement into evidence for the state table."""

from dataclasses import replace

import numpy as np

from breathcam.dsp.tiles import Grid
from breathcam.estimators import create_estimator
from breathcam.estimators.base import Sighting, Upheaval, View
from breathcam.estimators.why import Why
from breathcam.frame import Frame, Region
from breathcam.measuring.measurement import Measurement
from breathcam.monitor.activity import Activity
from breathcam.monitor.gate import MotionGate
from breathcam.monitor.insight import Insight
from breathcam.monitor.lines import State
from breathcam.monitor.mount import Mount
from breathcam.monitor.picture import PictureCheck
from breathcam.monitor.settings import Settings
from breathcam.monitor.states import Evidence, StateTable
from breathcam.profiles import PROFILES


class Watch:
    """The picture check, the motion gate and the estimator, for one grid of tiles."""

    def __init__(self, settings: Settings, grid: Grid) -> None:
        self.grid = grid
        profile = replace(PROFILES[settings.profile], apnea_seconds=settings.apnea_seconds)
        self.estimator = create_estimator(settings.estimator, profile, grid)
        self.picture = PictureCheck()
        self._gate, self._mount = MotionGate(grid), Mount(grid)
        self._activity = Activity(grid)
        self.set_regions(settings.roi, settings.ignore)
        self._sighting = Sighting(grid.none(), self._allowed)
        self.why: Why | None = Why.SETTLING
        self.still_for = 0.0

    @property
    def two_chests(self) -> bool:
        return self._sighting.two_chests

    def set_regions(self, roi: Region | None, ignore: tuple[Region, ...]) -> None:
        self._allowed = self.grid.watched(roi, ignore)

    def examine(
        self, measurement: Measurement, frame: Frame | None, table: StateTable
    ) -> tuple[Evidence, tuple[float, ...]]:
        """The evidence and the new breaths of a usable frame. The table is only read."""
        gate, allowed, before = self._gate, self._allowed, self._sighting
        upheaval = gate.feed(measurement, before.place, before.watched, allowed, before.strangers)
        if table.state is State.BLIND:  # anything may have happened meanwhile
            upheaval = Upheaval(allowed, allowed)
        elif measurement.changed is not None:
            self._activity.note(measurement.changed)
        view = View(measurement, allowed, gate.habit, upheaval, frame, table.patience, gate.moved, table.lost_in)
        sighting = self._sighting = self.estimator.feed(view)
        if gate.moving and sighting.breathing:
            gate.settle()  # found again, so what still moves is not the sleeper
        # A sleeper's motion puts the alarm off for minutes. The camera's is no sign of life.
        shaking, stirring = self._mount.shaking(measurement), gate.moving or sighting.restless
        expected = table.state in (State.BREATHING, State.APNEA)  # these rest on a breathing place
        moving = (stirring and not shaking) or (expected and not sighting.place.any())
        shaken = stirring or (shaking and sighting.why is Why.SETTLING)
        self.why = Why.MOVING if moving else Why.SHAKING if shaken else sighting.why
        if not sighting.inhaling:  # a movement may take seconds to prove itself a breath
            self.still_for = sighting.still_for
        self.still_for = min(self.still_for, sighting.still_for)
        evidence = Evidence(
            fresh=measurement.fresh,
            moving=moving,
            breathing=sighting.breathing,
            still_for=sighting.still_for,
            inhaling=sighting.inhaling,
            last_breath=sighting.last_breath,
        )
        return evidence, sighting.breaths

    def take_activity(self) -> float:
        return self._activity.take(self._sighting.watched, self._gate.habitual)

    def insight(self, fault: str | None) -> Insight:
        shares, others = self.estimator.maps()
        times, values = self.estimator.waveform()
        return Insight(
            breathing=shares.astype(np.float32).reshape(self.grid.shape),
            other_motion=((others | self._gate.habitual) & (shares == 0)).reshape(self.grid.shape),
            times=times.astype(np.float64),
            waveform=values.astype(np.float64),
            brightness=self.picture.brightness,
            fault=fault,
        )
