"""Reads the text files that people write, in the encodings that their editors save."""

import json
from pathlib import Path

from breathcam.errors import InputError


def read_text(path: Path, what: str, max_bytes: int) -> str:
    """The file's text, with `\\n` for every kind of line end. `what` names the file in messages."""
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise unreadable(path, what, error) from error
    if len(data) > max_bytes:
        raise InputError(f"{path} is larger than {max_bytes // 1024} kB, the limit for a {what}; name the right file")
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} of the {what} {path} is not UTF-8 text; save the file as UTF-8") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def unreadable(path: Path, what: str, error: OSError) -> InputError:
    """Why an input file cannot be opened, and what to do."""
    remedy = "run as a user who may read it" if isinstance(error, PermissionError) else "check the path"
    return InputError(f"cannot read the {what} {path}: {error.strerror or error}; {remedy}")
