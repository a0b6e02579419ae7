"""A `.breath` file: a label, and reels that are each compressed alone."""

import json
import struct
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise
from pathlib import Path

from breathcam.blackbox.reel import Reel, pack, seconds, unpack
from breathcam.errors import InputError
from breathcam.estimators import ESTIMATORS
from breathcam.monitor import EventKind, Timing
from breathcam.profiles import PROFILES

SUFFIX = ".breath"
FORMAT = 2
MOST_BYTES = 8_000_000
# Limits on what a file may unfold to. The recorder stays far below both.
MOST_UNPACKED_BYTES, LONGEST_SECONDS = 256_000_000, 3600

_MAGIC = b"BREATH\r\n"
_HEAD, _LENGTH = (
    struct.Struct("<8sHH"),
    struct.Struct("<I"),
)  # the magic, the format and how many blocks; a block's bytes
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


def block(reel: Reel) -> bytes:
    return _block(pack(reel))


def join(label: Label, blocks: Sequence[bytes]) -> bytes:
    return b"".join([_HEAD.pack(_MAGIC, FORMAT, 1 + len(blocks)), _block(json.dumps(asdict(label)).encode()), *blocks])


def read(path: Path) -> tuple[Label, list[Reel]]:
    again = "copy it again from the monitor's state directory"
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check its name and its permissions") from None
    if len(data) < _HEAD.size or not data.startswith(_MAGIC):
        raise InputError(f"{path} is not a black box recording; {again}, or give a video its own ending")
    _, version, count = _HEAD.unpack_from(data)
    if not 1 <= version <= FORMAT:
        raise InputError(f"{path} has format {version}, and this breathcam reads formats 1 to {FORMAT}; upgrade it")
    if len(data) > MOST_BYTES:
        raise InputError(f"{path} is over {MOST_BYTES // 10**6} MB, which no black box recording is; {again}")
    try:
        blocks = _blocks(data, count)
        label, reels = _label(next(blocks)), [unpack(packed) for packed in blocks]
        in_order = all(before.until <= after.start for before, after in pairwise(reels))
        if not (in_order and reels[-1].until - reels[0].start <= LONGEST_SECONDS):
            raise ValueError("times out of order")
        kinds = {(frame.grid, frame.quarters is None) for reel in reels for frame in reel.measurements[:1]}
        if len(kinds) > len({grid for grid, _ in kinds}):
            raise ValueError("quarters come and go")
    except (
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        OverflowError,
        RecursionError,
        StopIteration,
        struct.error,
        zlib.error,
    ):
        raise InputError(f"{path} is damaged or cut short; {again}") from None
    return label, reels


def _block(data: bytes) -> bytes:
    deflater = zlib.compressobj(strategy=zlib.Z_RLE)  # noise has no repeats worth seeking, only runs of zeros
    compressed = deflater.compress(data) + deflater.flush()
    return _LENGTH.pack(len(compressed)) + compressed


def _blocks(data: bytes, count: int) -> Iterator[bytes]:
    at, room = _HEAD.size, MOST_UNPACKED_BYTES
    for _ in range(count):
        (length,), inflater = _LENGTH.unpack_from(data, at), zlib.decompressobj()
        at += _LENGTH.size + length
        unpacked = inflater.decompress(data[at - length : at], max(room // 4, 1))
        room -= len(unpacked)
        if not inflater.eof or inflater.unused_data:
            raise ValueError("a block does not end where it should")
        yield unpacked
    if at != len(data):
        raise ValueError("the blocks do not fill the file")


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
