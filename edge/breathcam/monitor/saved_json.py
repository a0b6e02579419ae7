"""The saved state as JSON, for the state file and the black box."""

from base64 import b64decode, b64encode
from dataclasses import fields
from math import inf
from typing import Any

from breathcam.monitor.bed_look import Look
from breathcam.monitor.settings import Saved

# Of the tiles' values in a look. One of a later version is left out, so the monitor rings until it is taught again.
LOOK_VERSION = 1
_DEFAULTS = {field.name: field.default for field in fields(Saved) if field.name != "looks"}


def encode_saved(saved: Saved) -> dict[str, Any]:
    looks = [[LOOK_VERSION, *look.shape, b64encode(look.tiles).decode()] for look in saved.looks]
    return {name: getattr(saved, name) for name in _DEFAULTS} | {"looks": looks}


def decode_saved(stored: dict[str, Any]) -> Saved:
    """An earlier release wrote fewer keys. Raises ValueError or TypeError for what none can have written."""
    stored = _DEFAULTS | {"looks": []} | stored
    for name, default in _DEFAULTS.items():
        if isinstance(default, bool) != isinstance(stored[name], bool) or not 0 <= stored[name] < inf:
            raise ValueError(name)
    looks = tuple(_look(*rest) for version, *rest in stored["looks"] if version == LOOK_VERSION)
    return Saved(**{name: stored[name] for name in _DEFAULTS}, looks=looks)


def _look(rows: Any, columns: Any, text: str) -> Look:
    tiles = b64decode(text, validate=True)
    if not (type(rows) is type(columns) is int and min(rows, columns) > 1 and rows * columns == len(tiles)):
        raise ValueError("the tiles do not fill the grid")
    return Look(rows, columns, tiles)
