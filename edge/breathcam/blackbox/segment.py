"""A few seconds of what the monitor was given, and their bytes. docs/black-box.md has the format."""

import json
import math
from dataclasses import astuple, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from breathcam.dsp.pyramid import LARGEST_STEP
from breathcam.dsp.tiles import TILE, Grid
from breathcam.frame import Region
from breathcam.measuring.measurement import Measurement
from breathcam.monitor import Command, Saved
from breathcam.monitor.saved_json import decode_saved, encode_saved

# Tiles in the widest picture that a source gives: 8192 by 299 pixels.
MOST_TILES = 512 * 18
# No step comes near this, even once a shake has been taken out of it.
MOST_STEP = 16 * LARGEST_STEP


@dataclass(slots=True)
class Segment:
    """Its measurements have one grid. After them time passes `until`; then come `commands`, and `inherited`."""

    start: float
    saved: Saved  # the monitor's, at the start
    roi: Region | None
    ignore: tuple[Region, ...]
    until: float
    measurements: list[Measurement] = field(default_factory=list)
    commands: list[Command] = field(default_factory=list)
    inherited: Saved | None = None


def pack(segment: Segment) -> bytes:
    frames = segment.measurements
    facts = {
        "start": segment.start,
        "until": segment.until,
        "saved": encode_saved(segment.saved),
        "roi": segment.roi and astuple(segment.roi),
        "ignore": [astuple(region) for region in segment.ignore],
        "commands": segment.commands,
        "inherited": segment.inherited and encode_saved(segment.inherited),
        "grid": astuple(frames[0].grid) if frames else None,
        "frames": [[m.t, m.fresh, m.changed is not None, m.brightness, m.detailed, *m.shake.tolist()] for m in frames],
        "sharpness": [m.sharpness for m in frames],
    }
    line = json.dumps(facts).encode() + b"\n"
    if not frames:
        return line
    unchanged = np.zeros(frames[0].grid.count, np.int32)
    table = np.array(
        [[*m.steps, m.chance, m.light, unchanged if m.changed is None else m.changed] for m in frames], "<i4"
    )
    table[1:, 3] = np.diff(table[:, 3], axis=0)
    return line + _shuffled(table)


def unpack(data: bytes) -> Segment:
    """Raises ValueError, TypeError or LookupError for what `pack` cannot have written."""
    line, _, rest = data.partition(b"\n")
    facts = json.loads(line)
    roi, ignore = facts["roi"] and Region(*facts["roi"]), tuple(Region(*box) for box in facts["ignore"])
    segment = Segment(
        seconds(facts["start"]), decode_saved(facts["saved"]), roi or None, ignore, seconds(facts["until"])
    )
    segment.commands = [Command(command) for command in facts["commands"]]
    if inherited := facts.get("inherited"):  # older recordings lack the key
        segment.inherited = decode_saved(inherited)
    if frames := facts["frames"]:
        grid = Grid(*map(int, facts["grid"]))
        if not (min(grid.shape) >= 2 and grid.count <= MOST_TILES and grid.tile in (TILE, TILE // 2)):
            raise ValueError("no such grid")
        if facts.get("quartered"):  # format 2 adds three int16 for each quarter of a tile, which nothing reads
            rest = rest[: -3 * 2 * 4 * grid.count * len(frames)]
        segment.measurements = _measurements(rest, grid, frames, facts.get("sharpness", [0] * len(frames)))
    # A frame can be older than the segment: the monitor hears of time also while it waits for one.
    if any(t > segment.until for t in (segment.start, *(m.t for m in segment.measurements))):
        raise ValueError("times out of order")
    return segment


def seconds(value: Any) -> float:
    if not math.isfinite(number := float(value)):
        raise ValueError("not a time")
    return number


def _shuffled(table: NDArray[np.int32]) -> bytes:
    """`table` is frames by quantities by tiles.

    With the sign in the lowest bit, and like bytes together, most of it is zeros that compress to nothing.
    """
    folded = (table << 1 ^ table >> 31).astype("<i4")
    return folded.view(np.uint8).reshape(*table.shape, -1).transpose(1, 3, 2, 0).tobytes()


def _unshuffled(data: bytes, frames: int, tiles: int) -> NDArray[np.int32]:
    shuffled = np.frombuffer(data, np.uint8).reshape(5, 4, tiles, frames)
    folded = np.ascontiguousarray(shuffled.transpose(3, 0, 2, 1)).view("<u4")[..., 0]
    table: NDArray[np.int32] = (folded >> 1).astype(np.int32) ^ -(folded & 1).astype(np.int32)
    return table


def _measurements(data: bytes, grid: Grid, frames: list[list[Any]], sharpness: list[Any]) -> list[Measurement]:
    table = _unshuffled(data, len(frames), grid.count)
    table[:, 3] = table[:, 3].cumsum(0)
    if np.abs(table[:, :3]).max() > MOST_STEP or table[:, 2:].min() < 0:
        raise ValueError("values out of range")
    return [_measurement(grid, *parts) for parts in zip(frames, table, sharpness, strict=True)]


def _measurement(grid: Grid, frame: list[Any], row: NDArray[np.int32], sharpness: Any) -> Measurement:
    t, fresh, looked, brightness, detailed, *shake = frame
    changed, moved = row[4].astype(np.uint8) if looked else None, np.array(shake, np.int32).reshape(2)
    whole = np.array([brightness, detailed, sharpness], np.int32).tolist()
    return Measurement(seconds(t), grid, row[:2], row[2], row[3], moved, changed, bool(fresh), *whole)
