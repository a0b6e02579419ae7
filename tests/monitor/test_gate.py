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
        upheaval = gate.feed(
            replace(measurement, changed=moved.astype(np.uint8) * 255), [place], GRID.none(), AWAY >= 0
        )
    assert gate.moving == is_the_sleepers
    assert bool(upheaval and upheaval.trail[place].all()) == is_the_sleepers


@pytest.mark.parametrize(("column", "counts"), [(11, True), (17, False)])
def test_while_the_sleeper_is_sought_motion_counts_where_they_can_be(column, counts):
    gate, moved = MotionGate(GRID), (abs(COLUMNS - column) <= 1).astype(np.uint8) * 255
    for measurement in measured((BREATH, swell()))[:14]:
        gate.feed(replace(measurement, changed=moved), [], AWAY <= 3, AWAY >= 0)
    assert gate.moving == counts
