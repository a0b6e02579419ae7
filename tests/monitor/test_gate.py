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
