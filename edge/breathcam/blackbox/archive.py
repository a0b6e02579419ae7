"""The newest segments in memory, and the files of the alarms among them. Used by one thread."""

import contextlib
import glob
import logging
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from breathcam.blackbox import file
from breathcam.blackbox.file import JSON_GROWTH, LABEL_BYTES, MOST_BYTES, MOST_UNPACKED, SUFFIX, Label
from breathcam.blackbox.segment import Segment
from breathcam.hub.once import LogOnce
from breathcam.whole_file import draft_of, write_whole

# Seconds that are kept before an alarm, and after it.
BEFORE, AFTER = 120, 60
# A file is written at its alarm, and again this often until it is whole. A power cut loses no more.
REWRITE_SECONDS = 20
# A whole one that could not be written is tried again this often.
RETRY_SECONDS = 300

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class _Block:
    start: float
    until: float
    data: bytes
    unpacked_size: int


def _fullness(blocks: Iterable[_Block]) -> float:
    """Of a file that holds them: above 1 it would be refused. A blank picture takes no disk, but as much memory."""
    stored, unpacked = map(sum, zip(*((len(block.data), block.unpacked_size) for block in blocks), strict=True))
    return float(max(stored / (MOST_BYTES - LABEL_BYTES), unpacked / (MOST_UNPACKED - JSON_GROWTH * LABEL_BYTES)))


@dataclass(slots=True)
class _Recording:
    label: Label
    path: Path
    blocks: list[_Block]
    tried_at: float
    whole: bool = False


class Archive:
    def __init__(self, folder: Path, room: str, keep: int) -> None:
        self._folder, self._room, self._keep = folder, room, keep
        self._pattern = f"{glob.escape(room)}.*{SUFFIX}"
        self._recent: deque[_Block] = deque()
        self._open: list[_Recording] = []
        self._problems = LogOnce(log)
        self.fault = False  # the last write failed; any thread may read it

    def open(self) -> None:
        """Clears away what a killed service was writing."""
        with contextlib.suppress(OSError):  # a write will say what is wrong
            for draft in self._folder.glob(draft_of(Path(self._pattern)).name):
                draft.unlink()

    def add(self, segment: Segment, alarms: list[Label]) -> None:
        """The alarms came at the segment's end."""
        recent, data = self._recent, file.block(segment)
        recent.append(_Block(segment.start, segment.until, data, file.unpacked_size(data)))
        # At a high frame rate the time is cut, so that what follows the alarm still has its share of the file.
        share = BEFORE / (BEFORE + AFTER)
        while len(recent) > 1 and (recent[1].start <= segment.until - BEFORE or _fullness(recent) > share):
            recent.popleft()
        for recording in list(self._open):
            self._extend(recording, recent[-1])
        for label in alarms:
            self._open.append(_Recording(label, self._new_path(label), list(recent), segment.until))
            del self._open[: -self._keep]
            if self._write(self._open[-1]):
                log.info("The black box is in %s", self._open[-1].path)

    def close(self) -> None:
        for recording in self._open:
            self._write(recording)

    def _extend(self, recording: _Recording, block: _Block) -> None:
        wait = RETRY_SECONDS
        if not recording.whole:
            if fits := _fullness([*recording.blocks, block]) <= 1:
                recording.blocks.append(block)
            recording.whole = not fits or block.until >= recording.label.t + AFTER
            wait = 0 if recording.whole else REWRITE_SECONDS
        if block.until >= recording.tried_at + wait:
            recording.tried_at = block.until
            if self._write(recording) and recording.whole:
                self._open.remove(recording)

    def _numbered(self) -> list[tuple[int, Path]]:
        """Oldest first. A number says so, since a Pi's clock may be far behind after a boot."""
        paths = self._folder.glob(self._pattern)
        return sorted((int(number), path) for path in paths if (number := path.name.split(".")[1]).isdecimal())

    def _new_path(self, label: Label) -> Path:
        taken = [int(recording.path.name.split(".")[1]) for recording in self._open]
        with contextlib.suppress(OSError):  # the write will say what is wrong
            taken += [number for number, _ in self._numbered()]
        return self._folder / f"{self._room}.{max(taken, default=0) + 1:04}.{label.time[:10]}.{label.event}{SUFFIX}"

    def _write(self, recording: _Recording) -> bool:
        try:
            write_whole(recording.path, file.join(recording.label, [block.data for block in recording.blocks]), 0o600)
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
