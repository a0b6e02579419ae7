"""How well the board and the stream keep up."""

import logging
import math
import time
from dataclasses import dataclass
from pathlib import Path

from breathcam.sources.faults.kinds import SENTENCES, StreamFault

PERIOD_SECONDS = 30
# The first report comes early, so that the hub's diagnostics are not empty for long.
FIRST_PERIOD_SECONDS = 5
# A board that is too slow drops more than this share of a period's frames, and in this many of its seconds.
# A hiccup, or a process that was suspended, drops its frames all at once.
OVERLOADED_SHARE, OVERLOADED_SECONDS = 0.1, 4
# A turn of the loop waits a fraction of a second. One that takes this long was held up.
STANDSTILL_SECONDS = 5
# An overload that comes and goes is logged at most this often.
WARN_EVERY_SECONDS = 6 * 3600
THERMAL_ZONE = Path("/sys/class/thermal/thermal_zone0/temp")

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Health:
    """Over the period since the report before."""

    fps: float
    frame_ms: float | None  # p99; None without frames
    budget_ms: float
    dropped: int
    cpu_percent: float
    temperature_c: float | None
    overloaded: bool
    stream_fault: StreamFault | None


class HealthMeter:
    def __init__(self, fps: float, now: float) -> None:
        self._budget_ms = 1000 / fps
        self._frame_ms: list[float] = []
        self._began, self._due = now, now + FIRST_PERIOD_SECONDS
        self._cpu_seconds = time.process_time()
        self._dropped = self._dropped_so_far = 0
        self._dropping_seconds: set[int] = set()
        self._warn_from = self._last_turn = now
        self._stream_fault: StreamFault | None = None

    def count_frame(self, seconds: float) -> None:
        self._frame_ms.append(1000 * seconds)

    def note_stream(self, fault: StreamFault | None) -> None:
        """A change is logged, and brings the next report forward."""
        if fault is self._stream_fault:
            return
        self._stream_fault, self._due = fault, self._began + FIRST_PERIOD_SECONDS
        if fault:
            log.warning("Stream fault (%s): %s", fault, SENTENCES[fault])
        else:
            log.info("The stream is sound again")

    def report_if_due(self, now: float, dropped_in_all: int) -> Health | None:
        """Call it at every turn of the loop."""
        self._note_turn(now, dropped_in_all)
        if now < self._due:
            return None
        times, elapsed, cpu_seconds = sorted(self._frame_ms), now - self._began, time.process_time()
        dropped = dropped_in_all - self._dropped
        keeps_dropping = len(self._dropping_seconds) >= OVERLOADED_SECONDS
        too_slow = len(times) > 2 and times[len(times) // 2] > self._budget_ms
        health = Health(
            fps=round(len(times) / elapsed, 1),
            frame_ms=round(times[math.ceil(0.99 * len(times)) - 1], 2) if times else None,
            budget_ms=round(self._budget_ms, 1),
            dropped=dropped,
            cpu_percent=round(100 * (cpu_seconds - self._cpu_seconds) / elapsed, 1),
            temperature_c=board_temperature(),
            overloaded=too_slow or (keeps_dropping and dropped > OVERLOADED_SHARE * (dropped + len(times))),
            stream_fault=self._stream_fault,
        )
        if health.overloaded and now >= self._warn_from:
            self._warn_from = now + WARN_EVERY_SECONDS
            log.warning(
                "The board cannot keep up, and analyses %s frames a second: "
                "lower camera.fps, stop other programs or cool the board",
                health.fps,
            )
        self._frame_ms.clear()
        self._dropping_seconds.clear()
        self._began, self._due = now, now + PERIOD_SECONDS
        self._cpu_seconds, self._dropped = cpu_seconds, dropped_in_all
        return health

    def _note_turn(self, now: float, dropped_in_all: int) -> None:
        if now - self._last_turn > STANDSTILL_SECONDS:
            log.warning("The monitor stood still for %.0f s, and watched nobody meanwhile", now - self._last_turn)
        if dropped_in_all > self._dropped_so_far:
            self._dropping_seconds.add(int(now))
        self._last_turn, self._dropped_so_far = now, dropped_in_all


def board_temperature() -> float | None:
    """In °C, where the board tells."""
    try:
        return round(int(THERMAL_ZONE.read_text()) / 1000, 1)
    except (OSError, ValueError):
        return None
