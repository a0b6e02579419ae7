"""Cuts what the monitor is given into segments, and hands them to a thread that packs and writes them."""

import logging
import queue
import threading
from collections.abc import Sequence
from datetime import UTC, datetime

from breathcam.blackbox.archive import Archive
from breathcam.blackbox.file import Label
from breathcam.blackbox.segment import Segment
from breathcam.hub.once import LogOnce
from breathcam.measuring.measurement import Measurement
from breathcam.monitor import Command, Event, Line, Monitor, Saved
from breathcam.monitor.lines import ALARMING

SEGMENT_SECONDS = 4
# A segment of many or large frames ends sooner, so that it stays far below what a block may unpack to.
SEGMENT_TILES, SEGMENT_FRAMES = 100_000, 500
# Segments that may wait for a stalled disk. Later ones are left out, so that memory stays bounded.
MOST_WAITING = 16

log = logging.getLogger(__name__)


class Recorder:
    def __init__(self, monitor: Monitor, archive: Archive) -> None:
        self._monitor, self._archive = monitor, archive
        self._segment = self._new_segment()
        self._latest: Measurement | None = None
        self._alarm = monitor.alarm
        self._waiting: queue.SimpleQueue[tuple[Segment, list[Label]] | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._run, name="black box", daemon=True)
        self._problems = LogOnce(log)

    @property
    def fault(self) -> bool:
        """A recording could not be written, and none has been since."""
        return self._archive.fault

    def start(self) -> None:
        self._thread.start()

    def note(self, lines: Sequence[Line], commands: Sequence[Command], inherited: Saved | None = None) -> None:
        """Call it after each frame or wait, with what the monitor was told after that. It never blocks."""
        monitor, settings, segment = self._monitor, self._monitor.settings, self._segment
        new = None if monitor.measurement is self._latest else monitor.measurement
        self._latest = monitor.measurement
        resized = new and segment.measurements and new.grid != segment.measurements[0].grid
        if resized or (settings.roi, settings.ignore) != (segment.roi, segment.ignore):
            self._hand_over([])
            self._segment = segment = Segment(
                segment.until, monitor.saved, settings.roi, settings.ignore, segment.until
            )
        if new:
            segment.measurements.append(new)
        segment.until, segment.commands, segment.inherited = monitor.t, list(commands), inherited
        # What befalls an alarm that is already on gets no recording, which would push out that of its cause.
        rang, self._alarm = monitor.alarm and not self._alarm, monitor.alarm
        alarms = [
            Label(settings.profile, settings.estimator, settings.timing, line.event, line.t, _now())
            for line in lines
            if rang and isinstance(line, Event) and line.event in ALARMING
        ][:1]
        full = new and len(segment.measurements) >= min(SEGMENT_TILES / new.grid.count, SEGMENT_FRAMES)
        if alarms or commands or inherited or full or segment.until - segment.start >= SEGMENT_SECONDS:
            self._hand_over(alarms)
            self._segment = self._new_segment()

    def close(self, timeout: float) -> None:
        """Write what is unwritten, giving up after `timeout` seconds."""
        self._hand_over([])
        self._waiting.put(None)
        if self._thread.is_alive():
            self._thread.join(timeout)

    def _new_segment(self) -> Segment:
        monitor = self._monitor
        return Segment(monitor.t, monitor.saved, monitor.settings.roi, monitor.settings.ignore, monitor.t)

    def _hand_over(self, alarms: list[Label]) -> None:
        if self._waiting.qsize() < MOST_WAITING * (2 if alarms else 1):
            self._waiting.put((self._segment, alarms))
        else:
            self._problems.error("The black box will have a gap, since writing it takes too long: check the disk")

    def _run(self) -> None:
        self._archive.open()
        while work := self._waiting.get():
            self._archive.add(*work)
        self._archive.close()


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
