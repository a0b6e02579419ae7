"""What a start takes over from before. The state file may be stale or gone, so the broker gets a say."""

import logging

from breathcam.hub.topics import Retained
from breathcam.monitor import Command, Monitor
from breathcam.monitor.lines import Line, State
from breathcam.monitor.settings import Saved
from breathcam.service.store import Store

# Seconds that a monitor with a doubtful state file waits for the broker, before it takes itself to be armed.
BROKER_SECONDS = 30

log = logging.getLogger(__name__)


class Heritage:
    def __init__(self, monitor: Monitor, store: Store) -> None:
        self._monitor, self._store = monitor, store
        self._first_hand = False  # it has since seen breathing, or been told what to do
        self._old_pause = monitor.state is State.PAUSED
        self._told = self._presumed = False

    @property
    def certain(self) -> bool:
        """Nothing that the broker retains could matter."""
        return self._first_hand or self._monitor.alarm

    @property
    def vouched(self) -> bool:
        """Whether "no alarm" is known, and not just a guess."""
        return self.certain or not self._presumed

    def note(self, commands: list[Command]) -> None:
        """Call it before they are obeyed."""
        monitor = self._monitor
        self._first_hand |= Command.PAUSE in commands or (Command.ACKNOWLEDGE in commands and monitor.alarm)
        self._old_pause &= monitor.state is State.PAUSED

    def settle(self, retained: Retained | None) -> list[Line]:
        """Call it at each turn, with what the broker retains whenever that has just been learnt."""
        self._first_hand |= self._monitor.state is State.BREATHING
        if self._first_hand:
            return []
        monitor, lines = self._monitor, []
        if self._old_pause and (self._store.doubtful or (retained and retained.monitoring)):
            log.warning(
                "The saved pause may have ended long ago, so the monitor is watching: pause it again if need be"
            )
            self._old_pause = False
            lines += monitor.command(Command.RESUME)
        if self._told:
            return lines
        self._told = retained is not None
        if retained and retained.saved:
            self._presumed = False
            if retained.saved.armed > monitor.armed or retained.saved.alarm > monitor.alarm:
                log.warning("The broker remembers more than the state file, so the monitor is armed as it was")
            return lines + monitor.inherit(retained.saved)
        if self._store.doubtful and not self._presumed and (retained or monitor.t >= BROKER_SECONDS):
            log.warning("Nothing tells whether the monitor was armed, so it is: pause it if the bed is empty")
            self._presumed = True
            lines += monitor.inherit(Saved(armed=True))
        return lines
