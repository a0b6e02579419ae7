"""Which large motion is the sleeper's."""

from dataclasses import replace

import numpy as np
import pytest

from breathcam.monitor.gate import MotionGate
from tests.support.tiles import BREATH, COLUMNS, GRID, ROWS, measured, swell

AWAY = np.maximum(np.abs(ROWS - 7), np.abs(COLUMNS - 8))
MOTIONS = {
    "over the chest": (AWAY <= 2, True),
    "all round a plain cover": (AWAY == 3, True),
    "round three sides of it": ((AWAY == 3) & (ROWS > 4), True),
    "of someone who walks past": (COLUMNS == 11, False),
    "along the picture's edges": (AWAY >= 6, False),
}


@pytest.mark.parametrize("name", MOTIONS)
def test_motion(name):
    (moved, is_the_sleepers), gate, place = MOTIONS[name], MotionGate(GRID), AWAY == 0
    for measurement in measured((BREATH, swell()))[:14]:
        upheaval = gate.feed(replace(measurement, changed=moved.astype(np.uint8) * 255), place, AWAY <= 3, AWAY >= 0)
    assert gate.moving == is_the_sleepers
    assert bool(upheaval and upheaval.trail[place].all()) == is_the_sleepers


THEIR_SIDE = COLUMNS >= 13
MOTIONS_BESIDE_A_STRANGER = {
    "on their side": (COLUMNS >= 12, False),
    "mostly on the sleeper's side": ((COLUMNS >= 11) & (COLUMNS <= 13), True),
    "from their side over the sleeper": (COLUMNS >= 8, True),
    "on both sides, apart": ((COLUMNS >= 13) | (COLUMNS == 5), True),
}


@pytest.mark.parametrize("name", MOTIONS_BESIDE_A_STRANGER)
def test_motion_while_the_sleeper_is_sought(name):
    (moved, is_the_sleepers), gate = MOTIONS_BESIDE_A_STRANGER[name], MotionGate(GRID)
    first, *later = measured((BREATH, swell()))[:15]
    gate.feed(first, AWAY == 0, AWAY <= 3, AWAY >= 0)
    for measurement in later:
        look = replace(measurement, changed=moved.astype(np.uint8) * 255)
        gate.feed(look, GRID.none(), AWAY <= 6, AWAY >= 0, THEIR_SIDE)
    assert gate.moving == is_the_sleepers
