"""The certificate that a camera showed first, kept across restarts."""

import contextlib
import logging
from pathlib import Path
from urllib.parse import SplitResult, quote

from breathcam.sources.streams.address import PORTS
from breathcam.whole_file import write_whole

log = logging.getLogger(__name__)


class Pin:
    """A disk that fails must not blind the monitor: the pin then holds for as long as the process lives."""

    def __init__(self, url: SplitResult, folder: Path | None) -> None:
        name = f"{quote(url.hostname or '', safe='')}-{url.port or PORTS[url.scheme]}.fingerprint"
        self._file = folder / name if folder else None
        self._known: str | None = None
        self._on_disk = False

    @property
    def how_to_forget(self) -> str:
        return f"delete {self._file}" if self._on_disk else "restart breathcam"

    def read(self) -> str | None:
        """From the disk each time, so that deleting the file needs no restart."""
        with contextlib.suppress(OSError):
            if self._file and self._file.exists():
                self._known, self._on_disk = self._file.read_text(errors="replace").strip(), True
            elif self._on_disk:
                self._known, self._on_disk = None, False
        return self._known

    def keep(self, fingerprint: str) -> None:
        self._known, self._on_disk = fingerprint, False
        with contextlib.suppress(OSError):
            if self._file:
                self._file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                write_whole(self._file, f"{fingerprint}\n", 0o644)  # root's `check` may write it for the service
                self._on_disk = True
        if self._on_disk:
            log.info("Pinned the camera's certificate, %s, in %s", fingerprint, self._file)
        else:
            log.warning(
                "The camera's certificate cannot be saved, so after a restart any would be accepted: "
                'under [camera], set fingerprint = "%s"',
                fingerprint,
            )
