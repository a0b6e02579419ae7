import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from breathcam.aiming.proposal import Proposer
from breathcam.dsp.tiles import Grid
from breathcam.frame import WHOLE, Region

GRID = Grid.of((480, 640))


def patch(row, column, size=2):
    tiles = np.zeros(GRID.shape, np.bool_)
    tiles[row : row + size, column : column + size] = True
    return tiles


patches = st.builds(patch, st.integers(0, 14), st.integers(0, 19), st.integers(1, 6))


@settings(max_examples=200, derandomize=True, deadline=None)
@given(patches, patches)
def test_each_box_holds_one_whole_chest_whichever_was_found_first(one, other):
    (box,) = Proposer().propose([one], WHOLE)
    assert GRID.inside(box)[GRID.around(one.ravel(), 4)].all()
    if not (GRID.around(one.ravel(), 3) & other.ravel()).any():
        boxes = Proposer().propose([one, other], WHOLE)
        assert boxes == Proposer().propose([other, one], WHOLE)
        held = [[GRID.inside(box)[chest.ravel()].mean() for chest in (one, other)] for box in boxes]
        assert sorted(held) == [[0, 1], [1, 0]]


def test_a_box_stays_put_until_the_chest_has_moved():
    proposer = Proposer()
    first = proposer.propose([patch(6, 8)], WHOLE)
    assert proposer.propose([patch(6, 8, size=3)], WHOLE) == first
    assert proposer.propose([patch(6, 11)], WHOLE)[0].x == pytest.approx(first[0].x + 0.15)
    assert proposer.propose([], WHOLE) == ()


def test_boxes_stay_within_the_bed_that_is_drawn():
    boxes = Proposer().propose([patch(6, 5), patch(6, 13)], Region(0.2, 0.3, 0.6, 0.4))
    assert boxes == (Region(0.2, 0.3, 0.3, 0.4), Region(0.5, 0.3, 0.3, 0.4))
