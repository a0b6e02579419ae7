"""The file that carries a night over a restart."""

import contextlib
import json
import logging
from collections import Counter
from collections.abc import Callable
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

from breathcam.hub.once import LogOnce
from breathcam.night.alarms import Alarm, Ending
from breathcam.night.counts import Counts
from breathcam.night.schedule import Period
from breathcam.whole_file import write_whole
from breathcam.writer import Writer

VERSION = 1
# Every rate that there is and the longest list of alarms take a fifth of this.
MAX_FILE_BYTES = 256 * 1024
FILE_MODE = 0o600
# No count or Unix time is larger, and the calendar reaches this far.
LARGEST_NUMBER = 10**11

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Night:
    period: Period
    counts: Counts
    alarms: list[Alarm]
    summary: str | None  # the latest


class NightFile:
    """`publish` gets a summary once the disk has been tried, so that no restart makes that day's again."""

    def __init__(self, path: Path | None, publish: Callable[[str], None]) -> None:
        self._path, self._publish = path, publish
        self.found = _load(path) if path else None
        self._latest: Night | None = None
        self._written: Night | None = None
        self._problems = LogOnce(log)
        self._writer = Writer("night", self._write_latest)

    def start(self) -> None:
        if self.found and self.found.summary:
            self._publish(self.found.summary)
        self._writer.start()

    def save(self, night: Night) -> None:
        """Another thread reads `night` from now on."""
        self._latest = night
        self._writer.wake()

    def close(self, timeout: float) -> None:
        self._writer.close(timeout)

    def _write_latest(self) -> None:
        if (night := self._latest) and night is not self._written:
            self._written = night
            if self._path:
                self._write(self._path, night)
            if night.summary:
                self._publish(night.summary)

    def _write(self, path: Path, night: Night) -> None:
        try:
            write_whole(path, _encode(night), FILE_MODE)
        except OSError as error:
            self._problems.error(
                f"Cannot save the night in {path} ({error.strerror}), so a restart would forget it: "
                "free some space or make the directory writable. Monitoring goes on"
            )
        else:
            self._problems.forget()


def _load(path: Path) -> Night | None:
    try:
        with path.open("rb") as file:
            stored = json.loads(file.read(MAX_FILE_BYTES))
        if stored["version"] == VERSION:
            return _decode(stored)
        cause = "is from another release"
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        cause = f"cannot be read ({error.strerror})"
    except (ValueError, TypeError, KeyError, RecursionError):
        cause = "is damaged"
    with contextlib.suppress(OSError):
        path.replace(f"{path}.unusable")
    log.error("%s %s, so the next summary counts from now. It is kept as %s.unusable", path, cause, path.name)
    return None


def _encode(night: Night) -> str:
    counts = {field.name: getattr(part, field.name) for part in (night.period, night.counts) for field in fields(part)}
    lists = {"rates": sorted(night.counts.rates.items()), "alarm_list": list(map(asdict, night.alarms))}
    return json.dumps({"version": VERSION, **counts, **lists, "summary": night.summary}) + "\n"


def _decode(stored: dict[str, Any]) -> Night:
    sent_for, summary = stored["sent_for"], stored["summary"]
    period = Period(_number(stored["start"]), _count(stored["seconds"]), None if sent_for is None else _count(sent_for))
    rates = +Counter({_number(rate): _count(seconds) for rate, seconds in stored["rates"]})
    # The first release wrote none of these.
    stored = {"followed_seconds": rates.total(), "adult_pauses": 0, "periodic_seconds": 0, "alarm_list": [], **stored}
    counts = {field.name: _count(stored[field.name]) for field in fields(Counts) if field.name != "rates"}
    if summary is not None and not isinstance(json.loads(summary), dict):
        raise ValueError(summary)
    return Night(period, Counts(**counts, rates=rates), list(map(_alarm, stored["alarm_list"])), summary)


def _alarm(stored: dict[str, Any]) -> Alarm:
    time, seconds, steps = _number(stored["time"]), _number(stored["seconds"]), list(map(str, stored["steps"]))
    return Alarm(time, str(stored["cause"]), steps, seconds, Ending(stored["ended"]))


def _number(value: Any) -> float:
    if not 0 <= value < LARGEST_NUMBER:
        raise ValueError(value)
    return float(value)


def _count(value: Any) -> int:
    return int(_number(value))
