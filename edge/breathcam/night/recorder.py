"""Keeps the night on the frame loop's thread: it counts, sums up when that is due, and says when to save."""

import time
from collections.abc import Callable, Sequence
from copy import deepcopy

from breathcam.config.schema import Config
from breathcam.monitor.lines import Line, Reading
from breathcam.night.alarms import UNKNOWN, AlarmLog, Ending
from breathcam.night.counts import Counts, LineCounter
from breathcam.night.file import Night, NightFile
from breathcam.night.schedule import Schedule
from breathcam.night.summary import summary_json

# What is counted is saved at once, and the guarded time in these steps. A crash loses no more.
STEP_SECONDS = 300
# Smaller steps just after a start, so that the time still adds up when the service keeps being killed.
YOUNG_SECONDS, YOUNG_STEP_SECONDS = 600, 60
# The latest so many are listed. Home Assistant records no more than 16 kB of a sensor's attributes.
MOST_ALARMS = 40


class NightRecorder:
    """`alarm` is whether one was on at the start: that one has been counted."""

    def __init__(self, config: Config, apnea_seconds: float, publish: Callable[[str], None], *, alarm: bool) -> None:
        self._file = NightFile(config.state_dir / f"{config.room}.night.json" if config.state_dir else None, publish)
        found = self._file.found
        self._profile = config.profile
        self._schedule = Schedule(config.summary.at, time.time(), found.period if found else None)
        self._counter = LineCounter(found.counts if found else Counts(), apnea_seconds)
        self._log = AlarmLog(found.alarms if found else [])
        self._summary = found.summary if found else None
        self._alarm, self._uptime, self._unsaved_seconds = alarm, 0, 0
        self._saved_news = self._news

    def start(self) -> None:
        self._file.start()

    def note(self, lines: Sequence[Line], *, alarm: bool, still_for: float) -> None:
        """Call it with each turn's lines, if there are any, and the monitor's state after them."""
        for line in lines:
            if begun := self._log.add(line, time.time()):
                self._counter.counts.alarms += begun.cause != UNKNOWN and not self._alarm
                del self._log.alarms[:-MOST_ALARMS]
            self._counter.add(line, still_for)
            if isinstance(line, Reading):
                self._pass_second(line)
        self._alarm &= alarm
        step = YOUNG_STEP_SECONDS if self._uptime < YOUNG_SECONDS else STEP_SECONDS
        if self._news != self._saved_news or self._unsaved_seconds >= step:
            self._save()

    def sum_up(self) -> None:
        """Publish the night so far. The daily summary will still cover all of it."""
        self._summary = self._summary_at(time.time())
        self._save()

    def close(self, timeout: float) -> None:
        self._save()
        self._file.close(timeout)

    @property
    def _news(self) -> tuple[object, ...]:
        """What is worth a write as soon as it changes. An apnea's length is known only at its end."""
        counts, alarm = self._counter.counts, [(alarm.time, alarm.ended) for alarm in self._log.alarms[-1:]]
        return counts.pauses, counts.movements, self._counter.apnea is None, alarm

    def _pass_second(self, reading: Reading) -> None:
        self._uptime += 1
        self._unsaved_seconds += reading.armed
        if self._schedule.is_due(now := time.time()):
            self._summary, self._counter.counts = self._summary_at(now), Counts()
            self._log.alarms = [alarm for alarm in self._log.alarms[-1:] if alarm.ended is Ending.STILL_ON]
            self._schedule.begin_next(now)
            self._save()

    def _summary_at(self, now: float) -> str:
        period, counter = self._schedule.period, self._counter
        start = max(min(period.start, now - period.seconds + 1), 0)  # the clock may have been set back since
        return summary_json(
            counter.counts, self._log.alarms, start, now, least_pause=counter.least_pause, profile=self._profile
        )

    def _save(self) -> None:
        self._saved_news, self._unsaved_seconds = self._news, 0
        self._file.save(deepcopy(Night(self._schedule.period, self._counter.counts, self._log.alarms, self._summary)))
