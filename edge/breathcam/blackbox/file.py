"""A `.breath` file: a label, and segments that are each compressed alone."""

import json
import struct
import zlib
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise
from pathlib import Path

from breathcam.blackbox.segment import Segment, pack, seconds, unpack
from breathcam.config.text import unreadable
from breathcam.errors import InputError
from breathcam.estimators import ESTIMATORS
from breathcam.monitor import EventKind, Timing
from breathcam.profiles import PROFILES

SUFFIX = ".breath"
FORMAT = 3
MOST_BYTES = 8_000_000
# What a file may unpack to, in memory and in time; and one block, whose unpacking takes several times its size.
MOST_UNPACKED, LONGEST_SECONDS, MOST_UNPACKED_BLOCK = 128_000_000, 3600, 16_000_000
# Bytes of Python's objects that a byte of JSON may become. A frame of four tiles takes a kilobyte.
JSON_GROWTH = 64

_MAGIC = b"BREATH\r\n"
_HEAD = struct.Struct("<8sHH")  # the magic, the format and how many blocks
_LENGTH = struct.Struct("<I")  # a block's bytes
_DAMAGE = ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError, struct.error, zlib.error
# Bytes that the head and the label stay below.
LABEL_BYTES = 2000


@dataclass(frozen=True, slots=True)
class Label:
    """What the service ran with, and the alarm that it raised."""

    profile: str
    estimator: str
    timing: Timing
    event: EventKind
    t: float
    time: str  # ISO 8601, UTC


class _TooLargeError(Exception):
    pass


def block(segment: Segment) -> bytes:
    return _block(pack(segment))


def unpacked_size(block: bytes) -> int:
    """About how many bytes of memory it takes once it is read."""
    data = _inflated(block)
    return len(data) + JSON_GROWTH * (data.find(b"\n") + 1 or len(data))


def join(label: Label, blocks: Sequence[bytes]) -> bytes:
    return b"".join([_HEAD.pack(_MAGIC, FORMAT, 1 + len(blocks)), _block(json.dumps(asdict(label)).encode()), *blocks])


def read(path: Path) -> tuple[Label, list[Segment]]:
    again = "copy it again from the monitor's state directory"
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise unreadable(path, "black box", error) from None
    if len(data) < _HEAD.size or not data.startswith(_MAGIC):
        raise InputError(f"{path} is not a black box recording; {again}, or give a video its own ending")
    _, version, count = _HEAD.unpack_from(data)
    if not 1 <= version <= FORMAT:
        raise InputError(f"{path} has format {version}, and this breathcam reads formats 1 to {FORMAT}; upgrade it")
    if len(data) > MOST_BYTES:
        raise InputError(f"{path} is over {MOST_BYTES // 10**6} MB, which no black box recording is; {again}")
    try:
        blocks = _blocks(data, count)
        _check_size(blocks)
        label, segments = _label(_inflated(blocks[0])), [unpack(_inflated(block)) for block in blocks[1:]]
        in_order = all(before.until <= after.start for before, after in pairwise(segments))
        if not (in_order and segments[-1].until - segments[0].start <= LONGEST_SECONDS):
            raise ValueError("times out of order")
    except _TooLargeError:
        raise InputError(f"{path} unpacks to more than any black box recording does; {again}") from None
    except _DAMAGE:
        raise InputError(f"{path} is damaged or cut short; {again}") from None
    return label, segments


def _block(data: bytes) -> bytes:
    deflater = zlib.compressobj(strategy=zlib.Z_RLE)  # noise has no repeats worth seeking, only runs of zeros
    compressed = deflater.compress(data) + deflater.flush()
    return _LENGTH.pack(len(compressed)) + compressed


def _blocks(data: bytes, count: int) -> list[bytes]:
    blocks, at = [], _HEAD.size
    for _ in range(count):
        blocks.append(data[at : (at := at + _LENGTH.size + _LENGTH.unpack_from(data, at)[0])])
    if at != len(data):
        raise ValueError("the blocks do not fill the file")
    return blocks


def _check_size(blocks: list[bytes]) -> None:
    """Keeps nothing, so that a file that is too large is refused before it takes memory."""
    total = 0
    for size in map(unpacked_size, blocks):
        total += size
        if size > MOST_UNPACKED_BLOCK or total > MOST_UNPACKED:
            raise _TooLargeError


def _inflated(block: bytes) -> bytes:
    inflater = zlib.decompressobj()
    data = inflater.decompress(block[_LENGTH.size :], MOST_UNPACKED_BLOCK + 1)
    if len(data) > MOST_UNPACKED_BLOCK:
        raise _TooLargeError
    if not inflater.eof or inflater.unused_data:
        raise ValueError("a block does not end where it should")
    return data


def _label(data: bytes) -> Label:
    facts = json.loads(data)
    times = {
        name: None if value is None and name == "apnea_seconds" else seconds(value)
        for name, value in facts["timing"].items()
    }
    if facts["profile"] not in PROFILES or facts["estimator"] not in ESTIMATORS:
        raise ValueError("unknown settings")
    timing = Timing(**times)  # type: ignore[arg-type]
    return Label(
        facts["profile"], facts["estimator"], timing, EventKind(facts["event"]), seconds(facts["t"]), str(facts["time"])
    )
