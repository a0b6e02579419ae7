"""The newest reels in memory, and the files of the alarms among them. Used by one thread."""

import contextlib
import glob
import logging
import os
from collections import deque
from dataclasses import dataclass
from pathlib import Path

from breathcam.blackbox import file
from breathcam.blackbox.file import LABEL_BYTES, MOST_BYTES, SUFFIX, Label
from breathcam.blackbox.reel import Reel
from breathcam.hub.once import LogOnce

# Seconds that are kept before an alarm, and after it.
BEFORE, AFTER = 120, 60
# A file is written at its alarm, and again this often until it is whole. A power cut loses no more.
REWRITE_SECONDS = 20

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class _Block:
    start: float
    until: float
    data: bytes


@dataclass(slots=True)
class _Recording:
    label: Label
    path: Path
    blocks: list[bytes]
    written_until: float


class Shelf:
    def __init__(self, folder: Path, room: str, keep: int) -> None:
        self._folder, self._room, self._keep = folder, room, keep
        self._recent: deque[_Block] = deque()
        self._open: list[_Recording] = []
        self._problems = LogOnce(log)
        self.fault = False  # the last write failed; any thread may read it

    def add(self, reel: Reel, alarms: list[Label]) -> None:
        """The alarms came at the reel's end."""
        recent, data = self._recent, file.block(reel)
        recent.append(_Block(reel.start, reel.until, data))
        # At a high frame rate the time is cut, so that what follows the alarm still has its share of the file.
        room = (MOST_BYTES - LABEL_BYTES) * BEFORE // (BEFORE + AFTER)
        while len(recent) > 1 and (recent[1].start <= reel.until - BEFORE or sum(len(b.data) for b in recent) > room):
            recent.popleft()
        for recording in list(self._open):
            fits = sum(map(len, recording.blocks)) + len(data) <= MOST_BYTES - LABEL_BYTES
            recording.blocks += [data] * fits
            if whole := not fits or reel.until >= recording.label.t + AFTER:
                self._open.remove(recording)
            if whole or reel.until >= recording.written_until + REWRITE_SECONDS:
                recording.written_until = reel.until
                self._write(recording)
        for label in alarms:
            self._open.append(_Recording(label, self._new_path(label), [block.data for block in recent], reel.until))
            del self._open[: -self._keep]
            if self._write(self._open[-1]):
                log.info("The black box is in %s", self._open[-1].path)

    def close(self) -> None:
        for recording in self._open:
            self._write(recording)

    def _numbered(self) -> list[tuple[int, Path]]:
        """Oldest first. A number says so, since a Pi's clock may be far behind after a boot."""
        paths = self._folder.glob(f"{glob.escape(self._room)}.*{SUFFIX}")
        return sorted((int(number), path) for path in paths if (number := path.name.split(".")[1]).isdecimal())

    def _new_path(self, label: Label) -> Path:
        taken = [int(recording.path.name.split(".")[1]) for recording in self._open]
        with contextlib.suppress(OSError):  # the write will say what is wrong
            taken += [number for number, _ in self._numbered()]
        return self._folder / f"{self._room}.{max(taken, default=0) + 1:04}.{label.time[:10]}.{label.event}{SUFFIX}"

    def _write(self, recording: _Recording) -> bool:
        unfinished = self._folder / f"{self._room}{SUFFIX}.part"
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            try:
                with os.fdopen(os.open(unfinished, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as output:
                    output.write(file.join(recording.label, recording.blocks))
                    output.flush()
                    os.fsync(output.fileno())
                unfinished.replace(recording.path)
            finally:
                unfinished.unlink(missing_ok=True)
            for _, path in self._numbered()[: -self._keep]:
                path.unlink()
        except OSError as error:
            self._problems.error(
                f"Cannot write the black box in {self._folder} ({error.strerror}): "
                "free some space or make the directory writable. Monitoring goes on"
            )
            self.fault = True
            return False
        self.fault = False
        self._problems.forget()
        return True
