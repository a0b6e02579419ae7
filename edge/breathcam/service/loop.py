"""The frame loop. It waits only for frames: the network, the disk and the log have their own threads."""

import logging
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from enum import Enum, auto
from typing import Self

from breathcam.blackbox.archive import Archive
from breathcam.blackbox.recorder import Recorder
from breathcam.config.schema import Config
from breathcam.errors import InputError
from breathcam.estimators import FIT_FOR_ALARMS
from breathcam.frame import Frame
from breathcam.hub.link import Link
from breathcam.hub.mailbox import Mailbox
from breathcam.hub.topics import Cause, Status
from breathcam.monitor import Bed, Command, Monitor, Saved, Why
from breathcam.monitor.lines import ALARMING, Event, Line, Reading, State
from breathcam.night.rate_alert import RateAlerter
from breathcam.night.recorder import NightRecorder
from breathcam.remedies import REMEDIES
from breathcam.service.health import HealthMeter
from breathcam.service.notifier import SystemdNotifier
from breathcam.service.record import Record, alarm_cause, worth_writing
from breathcam.service.recovery import Recovery
from breathcam.service.store import Store
from breathcam.service.watcher import Watcher
from breathcam.sounder.sounder import SOUNDER_FAULT, Sounder
from breathcam.sounder.tunes import MonitorTunes
from breathcam.sources.base import Source, SourceEnded
from breathcam.sources.live import LiveSource

# How long leaving may wait for the broker, and then for each writer: together well inside the unit's TimeoutStopSec.
FAREWELL_SECONDS = 3
LAST_WRITE_SECONDS = 2
LAST_NOTE_SECONDS = 1

log = logging.getLogger(__name__)


class Ending(Enum):
    STOPPED = auto()  # asked to: an armed monitor stays armed for its next start
    FINISHED = auto()  # the source played to its end: nobody is expected any more
    WEDGED = auto()  # only a new process can get the camera back


@dataclass(frozen=True, slots=True)
class Turn:
    """The work, from `began` (on the monotonic clock) for `seconds`: from a frame's arrival to its lines' hand-over."""

    frame: Frame | None
    lines: list[Line]
    began: float
    seconds: float


def _recorder(config: Config, monitor: Monitor) -> Recorder | None:
    if not config.black_box.keep:
        return None
    if not config.state_dir:
        raise InputError("black_box.keep needs a place for its files; set state_dir, or give --state-dir")
    return Recorder(monitor, Archive(config.state_dir, config.room, config.black_box.keep))


class Service:
    """Enter it, then call `run`, or `turn` again and again.

    `observers` are called after each turn, on the loop's thread. They may use `monitor`, and must not block.
    """

    def __init__(self, config: Config, source: Source) -> None:
        self.config = config
        self.observers: list[Callable[[Turn], None]] = []
        self.ending: Ending | None = None
        self.why: Why | None = None  # of the latest reading
        self._source = source
        self._store = Store(config.state_dir / f"{config.room}.sqlite3" if config.state_dir else None)
        self.monitor = Monitor(config.settings, saved=self._store.record.saved)
        self._recorder = _recorder(config, self.monitor)
        self._cause = alarm_cause(self._store.record.cause, self.monitor.alarm, [])
        self._rate: int | None = None
        self._activity: float | None = None
        self._rate_watch = RateAlerter(config.alerts)
        self._mailbox = Mailbox(Status(self.monitor.state), self._store.outbox, recovering=True)
        self._recovery = Recovery(self.monitor, self._store, self._mailbox)
        self._night = NightRecorder(
            config, self.monitor.apnea_seconds, self._mailbox.report_summary, alarm=self.monitor.alarm
        )
        self._sounder = Sounder(config.sounder)
        self._tunes = MonitorTunes(time.monotonic())
        self._watcher = Watcher(self.monitor, source)
        self._link = Link(config, self._mailbox)
        self._systemd = SystemdNotifier()
        self._began = time.monotonic()
        self._health = HealthMeter(config.camera.fps, self._began)
        self._warned_of_two_chests = False

    def __enter__(self) -> Self:
        self._watcher.switch_camera()
        self._store.start()
        self._night.start()
        if self._recorder:
            self._recorder.start()
        self._sounder.start()
        self._link.start()
        self._systemd.ready()
        return self

    def __exit__(self, *_exception: object) -> None:
        self._systemd.stopping()
        if self.ending is Ending.FINISHED:
            self._mailbox.report(Status())
            self._mailbox.open()
            self._store.keep(Record(Saved(looks=self.monitor.saved.looks)))
        else:
            self._store.keep(Record(self.monitor.saved, self._cause))
        self._sounder.close()
        self._link.close(FAREWELL_SECONDS)
        self._store.close(LAST_WRITE_SECONDS)
        self._night.close(LAST_NOTE_SECONDS)
        if self._recorder:
            self._recorder.close(LAST_WRITE_SECONDS)
        self._watcher.close()

    @property
    def status(self) -> Status:
        monitor = self.monitor
        return Status(
            monitor.state,
            self._rate,
            monitor.armed,
            monitor.alarm,
            self._cause,
            self._recovery.alarm_known,
            self._activity,
            self._rate_watch.alert,
            monitor.bed,
        )

    @property
    def reaches(self) -> tuple[str, ...]:
        """The ways by which an alarm would reach anyone at present. Safe from any thread."""
        return ("hub",) * self._link.has_listeners() + ("sounder",) * self._sounder.audible

    @property
    def connected(self) -> bool:
        """The broker passes the monitor's messages on."""
        return self._link.heard

    @property
    def health(self) -> str | None:
        """The latest report, as JSON."""
        return self._mailbox.health

    def send(self, command: Command | str) -> None:
        """Obeyed in the next turn, as a hub's is. Safe from any thread."""
        self._mailbox.post(command)

    def stop(self, ending: Ending = Ending.STOPPED) -> None:
        """Make `run` return after this turn. Safe from a signal handler and from another thread."""
        self.ending = self.ending or ending

    def run(self) -> Ending:
        while self.ending is None:
            self.turn()
        return self.ending

    def turn(self) -> Turn:
        """Wait briefly for a frame, then pass on all that follows from it, or from its absence."""
        try:
            frame = self._watcher.wait_for_frame()
        except SourceEnded:
            self.stop(Ending.FINISHED)
            return Turn(None, [], time.monotonic(), 0)
        began = time.monotonic()
        commands = [self._mailbox.commands.popleft() for _ in range(len(self._mailbox.commands))]
        commands += (presses := self._sounder.take_presses())
        for command in commands:
            log.info("Command %s", command)
        self._recovery.note(commands)
        lines = self._watcher.digest(frame, commands)
        if recovered := self._recovery.settle():
            lines, commands = lines + recovered.lines, commands + recovered.commands
            self._cause = recovered.cause if self._cause is Cause.NONE else self._cause
        self._pass_on(lines)
        self._recovery.release()
        self._sound(lines, commands, presses)
        if self._recorder:
            self._recorder.note(lines, commands, recovered.inherited if recovered else None)
        self._keep_night(lines)
        turn = Turn(frame, lines, began, time.monotonic() - began)
        self._watcher.switch_camera()
        self._show_life(turn)
        if self.monitor.state is State.BLIND and self._watcher.wedged:
            self.stop(Ending.WEDGED)
        for observer in self.observers:
            observer(turn)
        return turn

    def _pass_on(self, lines: list[Line]) -> None:
        for line in lines:
            if isinstance(line, Reading):
                self._rate = None if line.rate is None else round(line.rate)
                self._activity = line.activity if self.monitor.sees else None
                self.why = line.why
                self._rate_watch.note(line)
            elif isinstance(line, Event):
                level = logging.WARNING if line.event in ALARMING else logging.INFO
                log.log(level, "Event %s%s", line.event, f" ({line.reason})" if line.reason else "")
        if self.monitor.state is not State.BREATHING:
            self._rate = None
        self._cause = alarm_cause(self._cause, self.monitor.alarm, lines)
        before, status = self._mailbox.status, self.status
        if (before.state is State.PAUSED) != (status.state is State.PAUSED):
            log.info("Paused" if status.state is State.PAUSED else "Resumed")
        record = Record(self.monitor.saved, self._cause)
        if worth_writing(self._store.record, record, self.config.timing, time.monotonic() - self._began):
            self._store.keep(record)
        self._mailbox.report(status, lines, self._source.now())

    def _sound(self, lines: list[Line], commands: list[Command], presses: list[Command]) -> None:
        now = time.monotonic()
        if {Command.ACKNOWLEDGE, Command.AWAY, Command.PAUSE}.intersection(commands):
            self._tunes.hush(now)
        if Command.AWAY in presses:
            self._tunes.confirm(now)
        for line in lines:
            if isinstance(line, Event):
                self._tunes.events.note(line.event, now)
        guarding = self.monitor.bed is Bed.OCCUPIED
        self._sounder.play(self._tunes.tune(now, self._cause, guarding=guarding, heard=self._link.heard))

    def _keep_night(self, lines: list[Line]) -> None:
        if lines:
            self._night.note(lines, alarm=self.monitor.alarm, still_for=self.monitor.still_for)
        if self._mailbox.summary_wanted:
            self._mailbox.summary_wanted = False
            self._night.sum_up()

    def _show_life(self, turn: Turn) -> None:
        now = time.monotonic()
        if turn.frame is not None:
            self._health.count_frame(turn.seconds)
        if isinstance(self._source, LiveSource):
            self._health.note_stream(self._source.stream_fault)
        if health := self._health.report_if_due(now, self._source.dropped):
            problems = {
                "storage_fault": self._store.fault or bool(self._recorder and self._recorder.fault),
                "sounder_fault": self._sounder.fault,
                "unfit_for_alarms": self.config.estimator not in FIT_FOR_ALARMS,
                "two_chests": self.monitor.two_chests,
                "bed_drawn": self.monitor.bed_drawn,
            }
            if self.monitor.two_chests and not self._warned_of_two_chests:
                self._warned_of_two_chests = True
                log.warning(
                    "It guards both, and either can raise the alarm, since %s", REMEDIES[Why.TWO_CHESTS].sentence
                )
            self._mailbox.report_health(asdict(health) | problems)
        self._systemd.alive(now, self._status_line)

    def _status_line(self) -> str:
        status = self.status
        parts = (
            status.state,
            status.rate is not None and f"{status.rate} breaths/min",
            "armed" if status.armed else "acknowledged" if self.monitor.acknowledged else "not armed",
            status.alarm and f"ALARM ({status.cause})",
            not self._link.heard and ("room in use by another monitor" if self._link.displaced else "no broker"),
            self._sounder.fault and SOUNDER_FAULT,
            self._store.fault and "cannot save state",
        )
        return ", ".join(part for part in parts if part)
