"""The whole monitor behind one object."""

from dataclasses import replace

import numpy as np

from breathcam.dsp.tiles import Grid
from breathcam.estimators.why import Why
from breathcam.frame import Frame, Region
from breathcam.measuring.measurement import LONGEST_GAP, Measurement
from breathcam.measuring.measurer import Measurer
from breathcam.monitor.bed import BedWatch
from breathcam.monitor.insight import Insight
from breathcam.monitor.lines import Bed, Breath, Line, Reading, State
from breathcam.monitor.liveness import Liveness
from breathcam.monitor.pauses import PauseFinder
from breathcam.monitor.settings import Saved, Settings
from breathcam.monitor.states import Command, StateTable
from breathcam.monitor.watch import Watch

# Seconds by which a time stamp may fall short of a whole second and still count as that second.
ROUNDING = 1e-6
# Tiles along a picture's shorter side, below which no chest can be told from its surroundings.
FEWEST_TILES = 2


class Monitor:
    def __init__(self, settings: Settings, saved: Saved = Saved()) -> None:
        self._settings = settings
        self.apnea_seconds = settings.apnea_seconds
        self._table = StateTable(settings.timing, self.apnea_seconds, saved)
        self._bed = BedWatch(settings, saved.looks)
        self._pauses = PauseFinder(self.apnea_seconds)
        self._watch: Watch | None = None
        self._pause_open = False  # it has disarmed over a chest that lies still, and follows that until the pause ends
        self._liveness: Liveness | None = None
        self._measurer: Measurer | None = None
        self._shape: tuple[int, ...] = ()  # of the frames that it measures; several have the same grid
        self._fault: Why | None = Why.NO_FRAMES
        self._t = 0.0
        self._frame_t = -np.inf
        self._second = 0  # of the next reading
        self.measurement: Measurement | None = None  # the newest

    @property
    def t(self) -> float:
        """The latest time that it has heard of."""
        return self._t

    @property
    def settings(self) -> Settings:
        return self._settings

    @property
    def state(self) -> State:
        return self._table.state

    @property
    def armed(self) -> bool:
        return self._table.armed

    @property
    def alarm(self) -> bool:
        return self._table.alarm

    @property
    def acknowledged(self) -> bool:
        """An alarm is silenced, and comes again unless breathing or someone at the bed is seen."""
        return self._table.acknowledged

    @property
    def away_doubted(self) -> bool:
        """It was told `away`, but the bed looks as it did with the sleeper in it."""
        return self.sees and self._bed.doubts

    @property
    def bed(self) -> Bed:
        return self._table.bed

    @property
    def bed_drawn(self) -> bool:
        return self._settings.roi is not None

    @property
    def sees(self) -> bool:
        """It has a usable picture. The state says `blind` only after seconds without one."""
        return not self._fault and self.state is not State.PAUSED

    @property
    def still_for(self) -> float:
        """Seconds for which the chest that it follows has been seen to lie still; 0 while it follows none."""
        return self._watch.still_for if self._watch and self.state in (State.BREATHING, State.APNEA) else 0.0

    @property
    def two_chests(self) -> bool:
        """The watched area holds two chests that keep different time, and both are guarded."""
        return bool(self._watch and self._watch.two_chests)

    @property
    def saved(self) -> Saved:
        """What to hand to the next monitor after a restart."""
        return replace(self._table.saved, looks=self._bed.looks)

    def feed(self, frame: Frame) -> list[Line]:
        """Take the next frame. One that is no newer than the last is ignored."""
        if frame.t <= self._frame_t:
            return []
        return self._take(frame.t, None if self.state is State.PAUSED else self._measure(frame), frame)

    def replay(self, measurement: Measurement) -> list[Line]:
        """Take a frame's measurement in its place, and say the same. Only `pyramid` and `pic` need no more."""
        return self._take(measurement.t, measurement, None) if measurement.t > self._frame_t else []

    def advance(self, t: float) -> list[Line]:
        """Time has passed with no frame."""
        if t <= self._t:
            return []
        lines = self._pass_seconds_before(t + ROUNDING)
        return lines + self._wait(t)

    def command(self, command: Command) -> list[Line]:
        was_guarding = self._table.guarding
        lines: list[Line] = [*self._table.command(command)]
        if self.state is State.PAUSED or (was_guarding and not self._table.guarding):
            self._release()
            self._measurer = self._measurer if self._watch else None
        if command is Command.AWAY:
            self._bed.teach(self._t)
        return lines

    def inherit(self, saved: Saved) -> list[Line]:
        """Guard or ring if `saved` did, for a start whose own saved state is in doubt. Nothing is turned off."""
        return [*self._table.inherit(saved)]

    def set_regions(self, roi: Region | None, ignore: tuple[Region, ...]) -> None:
        self._settings = replace(self._settings, roi=roi, ignore=ignore)
        self._bed.watch(self._bed.grid, self._settings)
        if self._watch:
            self._watch.set_regions(roi, ignore)

    def insight(self) -> Insight:
        if self._watch:
            return self._watch.insight(self._fault)
        return Insight(
            np.zeros((1, 1), np.float32), np.zeros((1, 1), np.bool_), np.empty(0), np.empty(0), 0, self._fault
        )

    def _measure(self, frame: Frame) -> Measurement | None:
        grid = Grid.of(frame.grey.shape)
        if min(grid.shape) < FEWEST_TILES:
            return None
        if self._measurer is None or self._shape != frame.grey.shape:
            self._measurer, self._shape = Measurer(self._settings.estimator, grid), frame.grey.shape
        return self._measurer.measure(frame)

    def _take(self, t: float, measurement: Measurement | None, frame: Frame | None) -> list[Line]:
        paused = self.state is State.PAUSED
        lines = self._pass_seconds_before(t - ROUNDING)
        self._t, self._frame_t = max(self._t, t), t
        if paused:
            lines += self._table.wait(self._t, Why.NO_FRAMES)
        else:
            lines += self._judge(measurement, frame)
        if self._second <= self._t + ROUNDING:
            lines.append(self._reading())
        return lines

    def _judge(self, measurement: Measurement | None, frame: Frame | None) -> list[Line]:
        if measurement is None:
            self._fault = Why.TOO_SMALL
            return [*self._table.wait(self._t, self._fault)]
        self.measurement = measurement
        if self._watch is None or self._watch.grid != measurement.grid:
            self._watch = Watch(self._settings, measurement.grid)
        if self._liveness is None or self._liveness.grid != measurement.grid:
            self._liveness = Liveness(measurement.grid)
        if self._bed.grid != measurement.grid:
            self._bed.watch(measurement.grid, self._settings)
        unusable = self._watch.picture.fault(measurement)
        chest = next((each.place for each in self._watch.guarded if each.breathing), None)
        self._fault = self._liveness.fault(measurement, unusable, chest)
        if self._fault:
            return [*self._table.wait(self._t, self._fault)]
        watch, table, was_guarding = self._watch, self._table, self._table.guarding
        evidence, shown = watch.examine(measurement, frame, was_blind=self.state is State.BLIND)
        signs = self._bed.see(
            measurement,
            watch.guarded,
            breathing=evidence.breathing,
            chest=watch.chest_may_show,
            empty=self.bed is Bed.EMPTY,
        )
        lines: list[Line] = [*table.see(self._t, evidence, signs), *self._pauses.see(self._t, shown)]
        if was_guarding and not table.guarding:
            self._release()
        elif table.armed:
            self._pause_open = False
        elif self._pause_open and (evidence.missing or not (signs.calm and signs.as_before)):
            self._watch, self._pause_open = None, False
        if shown and self.state is State.BREATHING:
            lines += [Breath(round(t, 2)) for t in shown.breaths]
        return lines

    def _release(self) -> None:
        self._bed.release()
        still_for = self._watch.still_for if self._watch and self.sees else 0
        self._pause_open = still_for >= self.apnea_seconds
        if not self._pause_open:
            self._watch = None  # the next sleeper may lie anywhere

    def _pass_seconds_before(self, t: float) -> list[Line]:
        lines: list[Line] = []
        while self._second < t:
            lines += self._wait(self._second)
            lines.append(self._reading())
        return lines

    def _wait(self, t: float) -> list[Line]:
        self._t = max(self._t, t)
        if self._t - self._frame_t > LONGEST_GAP:
            self._fault = Why.NO_FRAMES
        return [*self._table.wait(self._t, self._fault or Why.NO_FRAMES), *self._pauses.see(self._t, None)]

    def _reading(self) -> Reading:
        rate, quality = None, 0.0
        if self._watch and self.state is State.BREATHING and not self._fault:
            rate, quality = self._watch.measure()
        second, self._second = self._second, self._second + 1
        rate, activity = rate and round(rate, 1), round(self._watch.take_activity(), 2) if self._watch else 0.0
        return Reading(second, self.state, rate, round(quality, 2), self.armed, self.alarm, self._why(), activity)

    def _why(self) -> Why | None:
        if self.state in (State.BREATHING, State.PAUSED):
            return None
        if self.bed is Bed.EMPTY and not self._fault:
            return Why.EMPTY
        return self._fault or (self._watch.why if self._watch else None)
