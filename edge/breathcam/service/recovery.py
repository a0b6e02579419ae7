"""What a start takes over from before. The state file may be stale or gone, so the broker gets a say."""

import logging
import time
from dataclasses import dataclass, field

from breathcam.hub.mailbox import Mailbox
from breathcam.hub.topics import Cause, Retained
from breathcam.monitor import Command, Monitor
from breathcam.monitor.lines import Line, State
from breathcam.monitor.settings import Saved
from breathcam.service.store import Store

# Seconds that a monitor with a doubtful state file waits for the broker, before it takes itself to be armed.
BROKER_SECONDS = 30
# How long the first publishing waits to learn whether the disk can be written.
FIRST_WRITE_SECONDS = 3

log = logging.getLogger(__name__)


@dataclass(slots=True)
class Recovered:
    """What was done to the monitor in one turn, in this order, and what it said to that."""

    commands: list[Command] = field(default_factory=list)
    inherited: Saved | None = None
    lines: list[Line] = field(default_factory=list)
    cause: Cause = Cause.NONE  # of the alarm that the broker holds


class Recovery:
    """In each turn: `note` the commands, let the monitor work, `settle`, report to the mailbox, and `release` it."""

    def __init__(self, monitor: Monitor, store: Store, mailbox: Mailbox) -> None:
        self._monitor, self._store, self._mailbox = monitor, store, mailbox
        self._began = time.monotonic()
        self._first_hand = False  # it has since seen breathing, or been told what to do
        self._old_pause = monitor.state is State.PAUSED
        self._told = self._presumed = self._corrected = False

    @property
    def alarm_known(self) -> bool:
        """Whether "no alarm" is known, and not just a guess."""
        return self._certain or not self._presumed

    def note(self, commands: list[Command]) -> None:
        monitor = self._monitor
        self._first_hand |= Command.PAUSE in commands or Command.AWAY in commands
        self._first_hand |= Command.ACKNOWLEDGE in commands and monitor.alarm
        self._old_pause &= monitor.state is State.PAUSED

    def settle(self) -> Recovered | None:
        """Give the monitor what has been learnt about the time before the start. None on nearly every turn."""
        monitor = self._monitor
        self._first_hand |= monitor.state is State.BREATHING
        retained = self._take_retained()
        if self._first_hand or (self._told and not self._old_pause):
            return None
        before, recovered = (monitor.state, monitor.armed, monitor.alarm), Recovered()
        if self._old_pause and (self._store.doubtful or (retained and retained.monitoring)):
            log.warning(
                "The saved pause may have ended long ago, so the monitor is watching: pause it again if need be"
            )
            self._old_pause = False
            recovered.commands.append(Command.RESUME)
            recovered.lines += monitor.command(Command.RESUME)
        if not self._told and (account := self._account(retained)):
            recovered.inherited = account
            recovered.lines += monitor.inherit(account)
        if retained:
            self._told, recovered.cause = True, retained.cause
            self._corrected = before != (monitor.state, monitor.armed, monitor.alarm)
        return recovered if recovered.commands or recovered.inherited else None

    def release(self) -> None:
        """Let the mailbox publish, as soon as the broker has been heard or could not matter."""
        if self._mailbox.recovering and (self._told or self._certain):
            self._mailbox.open(drop_readings=self._corrected)

    @property
    def _certain(self) -> bool:
        return self._first_hand or self._monitor.alarm

    def _take_retained(self) -> Retained | None:
        if not self._mailbox.recovering:
            return None
        knows_disk = self._store.tried.is_set() or time.monotonic() - self._began > FIRST_WRITE_SECONDS
        return self._mailbox.retained if knows_disk else None

    def _account(self, retained: Retained | None) -> Saved | None:
        """Of the time before the start, other than the state file's."""
        monitor = self._monitor
        if retained and retained.saved:
            self._presumed = False
            if retained.saved.armed > monitor.armed or retained.saved.alarm > monitor.alarm:
                log.warning("The broker remembers more than the state file, so the monitor is armed as it was")
            return retained.saved
        if self._store.doubtful and not self._presumed and (retained or monitor.t >= BROKER_SECONDS):
            log.warning("Nothing tells whether the monitor was armed, so it is: send 'away' if the bed is empty")
            self._presumed = True
            return Saved(armed=True)
        return None
