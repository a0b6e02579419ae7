"""A file gives back exactly what went in, and anything else is refused in one line."""

import json
import struct
import tracemalloc
import zlib
from dataclasses import astuple, replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from breathcam.blackbox import file
from breathcam.blackbox.file import Label
from breathcam.blackbox.replay import Replay
from breathcam.blackbox.segment import Segment, pack, unpack
from breathcam.dsp.pyramid import LARGEST_STEP
from breathcam.dsp.tiles import Grid
from breathcam.errors import InputError
from breathcam.frame import Region
from breathcam.measuring.measurement import Measurement
from breathcam.monitor import Command, Event, EventKind, Reading, Saved, Timing
from breathcam.monitor.bed_look import Look

LABEL = Label("adult", "pic", Timing(apnea_seconds=12), EventKind.APNEA_START, 101, "2026-01-02T03:04:05+00:00")
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=60)


def segment(seed=0, frames=3, shape=(2, 3)):
    rng, grid = np.random.default_rng(seed), Grid(*shape, 32)

    def ints(low, high, *size):
        return rng.integers(low, high, size, np.int32, endpoint=True)

    measurements = [
        Measurement(
            100 + n / 7,
            grid,
            ints(-2 * LARGEST_STEP, 2 * LARGEST_STEP, 2, grid.count),
            ints(0, LARGEST_STEP, grid.count),
            ints(0, 600_000, grid.count),
            ints(-LARGEST_STEP, LARGEST_STEP, 2),
            ints(0, 255, grid.count).astype(np.uint8) if n % 2 else None,
            bool(n % 3),
            120,
            grid.count,
            int(ints(0, 1 << 24)),
        )
        for n in range(frames)
    ]
    saved = Saved(armed=True, breathless_for=2.5, looks=(Look(*shape, rng.bytes(grid.count)),))
    roi, ignore = Region(0, 0, 0.5, 1), (Region(0.1, 0.2, 0.3, 0.4),)
    return Segment(100, saved, roi, ignore, 104, measurements, [Command.TEST], Saved(armed=True, alarm=True))


def refusal(tmp_path, data):
    (tmp_path / "a.breath").write_bytes(data)
    with pytest.raises(InputError) as caught:
        file.read(tmp_path / "a.breath")
    assert "\n" not in str(caught.value)
    return str(caught.value)


GOOD = file.join(LABEL, [file.block(segment())])


@seeded
@given(st.integers(0, 999), st.integers(0, 9), st.tuples(st.integers(2, 5), st.integers(2, 9)))
def test_a_segment_comes_back_exactly(seed, frames, shape):
    original = segment(seed, frames, shape)
    np.testing.assert_equal(astuple(unpack(pack(original))), astuple(original))


def test_the_label_comes_back(tmp_path):
    (tmp_path / "a.breath").write_bytes(GOOD)
    assert file.read(tmp_path / "a.breath")[0] == LABEL


def test_a_file_cut_anywhere_is_refused(tmp_path):
    for length in range(12, len(GOOD)):
        assert "damaged or cut short" in refusal(tmp_path, GOOD[:length])


def test_a_changed_byte_anywhere_is_refused(tmp_path):
    for at in range(len(GOOD)):
        refusal(tmp_path, GOOD[:at] + bytes([GOOD[at] ^ 0xFF]) + GOOD[at + 1 :])


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "not a black box recording"),
        (b"\0\0\0\x18ftypmp42" * 9, "not a black box recording"),
        (GOOD[:8] + b"\4\0" + GOOD[10:], "has format 4"),
        (GOOD + bytes(file.MOST_BYTES), "over 8 MB"),
        (file.join(LABEL, []), "damaged"),
        (file.join(LABEL, [file.block(replace(segment(), until=1e9))]), "damaged"),
        (file.join(LABEL, [file.block(segment())] * 2), "damaged"),
        (file.join(replace(LABEL, profile="cat"), [file.block(segment())]), "damaged"),
        (
            file.join(
                LABEL,
                [file.block(replace(segment(), measurements=[replace(segment().measurements[0], sharpness=10**400)]))],
            ),
            "damaged",
        ),
    ],
    ids=[
        "empty",
        "a video",
        "later format",
        "oversized",
        "no segments",
        "endless",
        "back in time",
        "unknown profile",
        "sharp beyond all",
    ],
)
def test_the_refusal_names_the_cause(tmp_path, data, words):
    assert words in refusal(tmp_path, data)


def blank_block(frames, shape, padding=0):
    facts = json.loads(pack(replace(segment(frames=0), start=100, until=100)))
    facts |= {"grid": [*shape, 32], "frames": [[0] * 7] * frames, "sharpness": [0] * frames, "padding": [[]] * padding}
    packed = zlib.compress(json.dumps(facts).encode() + b"\n" + bytes(20 * frames * shape[0] * shape[1]), 1)
    return struct.pack("<I", len(packed)) + packed


@pytest.mark.parametrize(
    ("blocks", "frames", "shape", "padding"),
    [
        (1, 100_000, (2, 2), 0),
        (1000, 1000, (2, 2), 0),
        (20, 100, (15, 256), 0),
        (1, 1, (2, 2), 10**6),
        (30_000, 0, (2, 2), 0),
    ],
    ids=["a long segment", "a million frames", "large frames", "padded", "empty segments"],
)
def test_a_small_file_that_would_fill_the_memory_is_refused_before_it_does(tmp_path, blocks, frames, shape, padding):
    data = file.join(LABEL, [blank_block(frames, shape, padding)] * blocks)
    tracemalloc.start()
    try:
        assert "unpacks to more than any" in refusal(tmp_path, data)
        assert tracemalloc.get_traced_memory()[1] < 50_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(("frames", "shape"), [(500, (2, 2)), (40, (15, 26)), (3, (18, 512))])
def test_a_block_takes_no_more_memory_than_is_reckoned(tmp_path, frames, shape):
    block = blank_block(frames, shape)
    (tmp_path / "a.breath").write_bytes(file.join(LABEL, [block] * 4))
    tracemalloc.start()
    try:
        _, segments = file.read(tmp_path / "a.breath")
        assert tracemalloc.get_traced_memory()[0] < 1.1 * len(segments) * file.unpacked_size(block)
    finally:
        tracemalloc.stop()


@pytest.mark.filterwarnings("error")
@seeded
@given(st.integers(0, 999))
def test_any_values_replay_with_a_reading_each_second(tmp_path_factory, seed):
    path = tmp_path_factory.mktemp("box") / "a.breath"
    path.write_bytes(file.join(LABEL, [file.block(replace(segment(seed, 70), until=110))]))
    assert [line.t for lines in Replay(path).lines() for line in lines if hasattr(line, "state")] == list(range(11))


def test_a_recording_of_format_1_from_before_the_key_inherited_still_plays():
    replay = Replay(Path(__file__).with_name("released.breath"))
    events = [line.event for lines in replay.lines() for line in lines if isinstance(line, Event)]
    assert (replay.frame_count, events) == (5, ["camera_fault", "acknowledged"])


# Written by the last release of that format: a simulated sleeper at 36 breaths/min, whose camera dies after 26 s.
FORMAT_2 = Path(__file__).with_name("format2.breath")
STORED = {
    "steps": 2847241321, "chance": 2668196694, "light": 1686900448, "shake": 1814242428, "changed": 233553062,
    "fresh": 429806845, "brightness": 4211394717, "detailed": 335348891,
}  # fmt: skip


def test_a_recording_of_format_2_gives_back_what_was_stored():
    label, segments = file.read(FORMAT_2)
    frames = [frame for segment in segments for frame in segment.measurements]
    assert FORMAT_2.read_bytes()[8:10] == b"\2\0"
    assert (label.profile, label.estimator, label.event, label.t) == ("infant", "pyramid", "camera_fault", 34)
    assert (segments[0].saved.armed, segments[0].roi, segments[0].ignore) == (True, None, (Region(0.9, 0, 0.1, 0.1),))
    assert [(segment.until, segment.commands) for segment in segments if segment.commands] == [
        (36, [Command.ACKNOWLEDGE])
    ]
    assert [(frame.t, frame.grid) for frame in frames] == [(n / 5, Grid(9, 12, 32)) for n in range(130)]
    sums = {name: zlib.crc32(np.array([getattr(frame, name) for frame in frames], "<i4").tobytes()) for name in STORED}
    assert sums == STORED


def test_a_recording_of_format_2_still_plays():
    lines = [line for lines in Replay(FORMAT_2).lines() for line in lines]
    readings = [line for line in lines if isinstance(line, Reading)]
    assert [reading.t for reading in readings] == list(range(37))
    assert np.median([reading.rate for reading in readings if reading.rate]) == pytest.approx(36, abs=3)
    assert [line.event for line in lines if isinstance(line, Event)][-2:] == ["camera_fault", "acknowledged"]
