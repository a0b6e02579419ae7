"""Writes a file so that a power cut or a kill leaves the old one or the new one, and nothing beside it."""

import os
from pathlib import Path
from typing import BinaryIO


def write_whole(path: Path, content: str | bytes, mode: int) -> None:
    """Waits for the disk. No link is followed: root may be writing in the service's directory."""
    data, draft = content.encode() if isinstance(content, str) else content, draft_of(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    directory = os.open(path.parent, os.O_RDONLY)
    try:
        draft.unlink(missing_ok=True)
        try:
            _write_then_name(directory, draft.name, data, mode)
        except (OSError, AttributeError):  # FAT, NFS and macOS have no nameless files
            with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb") as file:
                _fill(file, data, mode)
        draft.replace(path)
        os.fsync(directory)
    finally:
        os.close(directory)
        draft.unlink(missing_ok=True)


def draft_of(path: Path) -> Path:
    """Always the same, so that the next write clears away one that was left."""
    return path.with_name(f".{path.name}.draft")


def _write_then_name(directory: int, name: str, data: bytes, mode: int) -> None:
    """Until it has a name, the kernel takes the file away with the process."""
    with os.fdopen(os.open(".", os.O_TMPFILE | os.O_WRONLY, mode, dir_fd=directory), "wb") as file:
        _fill(file, data, mode)
        os.link(f"/proc/self/fd/{file.fileno()}", name, dst_dir_fd=directory)


def _fill(file: BinaryIO, data: bytes, mode: int) -> None:
    os.fchmod(file.fileno(), mode)
    file.write(data)
    file.flush()
    os.fsync(file.fileno())
