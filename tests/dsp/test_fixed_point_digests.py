"""The same integers on every processor. tests/system/arm64.sh runs this file on arm64.

A digest changes with any deliberate change to its stage. Take the new one on one processor, and check it on the other.
"""

import hashlib

import numpy as np
import pytest

from breathcam.dsp.pyramid import TileMotion
from breathcam.dsp.resample import EvenSteps
from breathcam.dsp.rows import RowChanges
from breathcam.dsp.shake import ShakeRemover
from breathcam.dsp.tiles import Grid
from breathcam.frame import Frame

FRAMES = 40


def noise(name, *shape):
    """Bytes that no library's version can change."""
    return np.frombuffer(hashlib.shake_128(name.encode()).digest(int(np.prod(shape))), np.uint8).reshape(shape)


def shaking_pictures(height, width):
    """Made without floats. The contrast rises from none to full, so that tiles get every length of memory."""
    blocks = noise("pattern", height // 4 + 1, width // 4 + 1).repeat(4, 0).repeat(4, 1).astype(np.int64)
    pattern = blocks * np.arange(blocks.shape[1]) ** 3 // width**3
    for number in range(FRAMES):
        share = abs(number % 8 - 4)
        moved = (pattern[:height, :width] * (8 - share) + pattern[1 : height + 1, 1 : width + 1] * share) // 8
        yield np.minimum(moved + noise(f"grain {number}", height, width) // 32, 255).astype(np.uint8)


def digest(arrays):
    return hashlib.sha256(b"".join(array.astype("<i8").tobytes() for array in arrays)).hexdigest()[:16]


@pytest.mark.parametrize(
    ("kind", "shape", "expected"),
    [
        (TileMotion, (480, 640), "ffc0e6c9c209a3b1"),
        (TileMotion, (250, 333), "265df62d46e90ebd"),
        (RowChanges, (480, 640), "78a384afc8614431"),
        (RowChanges, (250, 333), "a526efbf1f1b4c45"),
    ],
)
def test_front_ends(kind, shape, expected):
    front_end, outputs = kind(Grid.of(shape)), []
    for picture in shaking_pictures(*shape):
        front_end.feed(picture)
        outputs += [front_end.steps.copy(), front_end.light.copy()]
    assert digest(outputs) == expected


@pytest.mark.parametrize(("kind", "expected"), [(TileMotion, "0382f18b9633e7f7"), (RowChanges, "36bbdf460449c243")])
def test_chance(kind, expected):
    front_end, outputs = kind(Grid.of((480, 640))), []
    for picture in shaking_pictures(480, 640):
        front_end.feed(picture)
        outputs.append(front_end.chance.copy())
    assert digest(outputs) == expected


def test_shake_removal():
    grid, outputs = Grid.of((240, 320)), []
    motion, remover = TileMotion(grid), ShakeRemover(grid, TileMotion(grid))
    for number, picture in enumerate(shaking_pictures(240, 320)):
        motion.feed(picture)
        outputs += [remover.remove(Frame(picture, number / 10), motion.steps).copy(), motion.steps.copy()]
    assert np.any(outputs[::2])
    assert digest(outputs) == "313c46bdad65f463"


def test_resampling():
    even = EvenSteps(10, 1.5)
    steps = (noise("steps", FRAMES, 50).astype(np.int64) - 128) * 2047
    outputs = (sample for number, step in enumerate(steps) for _, sample in even.feed(number / 7, step))
    assert digest(outputs) == "38f99dc7c8310c21"
