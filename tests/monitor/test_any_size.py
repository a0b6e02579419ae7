"""No size of picture, and no change of size, ends the monitor or spoils its black box."""

from dataclasses import astuple

import cv2
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from breathcam.blackbox.segment import Segment, pack, unpack
from breathcam.estimators import ESTIMATORS
from breathcam.frame import Frame
from breathcam.monitor import Saved
from breathcam.sources.shaping import MAX_SIDE_PIXELS
from tests.support.timeline import Timeline

FPS = 5
# Keeps the test quick: the longest pictures are also the narrowest.
MOST_PIXELS = 200_000


def frames(spells, sway):
    """Cloth that fills each (width, height, seconds) in turn, on a mount that sways. It breathes near its far end."""
    rng, number = np.random.default_rng(0), 0
    cloth = 128 + 60 * cv2.GaussianBlur(rng.standard_normal((200, 200), np.float32), (0, 0), 1.5)
    for width, height, seconds in spells:
        room = cv2.copyMakeBorder(cloth, 0, height, 0, width, cv2.BORDER_REFLECT)[: height + 8, : width + 8]
        chest = np.s_[max(height - 120, 0) : height, max(width - 120, 0) : width]
        for _ in range(seconds * FPS):
            t, picture, number = number / FPS, room.copy(), number + 1
            breath = 0.4 * np.sin(2 * np.pi * 0.7 * t + 0.5 * np.sin(t))
            picture[chest] += breath * (np.roll(room[chest], 1, 0) - room[chest])
            centre = (np.array([width, height]) + 7) / 2 + sway * np.sin(2.7 * t)
            grain = 4 * rng.random((height, width), np.float32)
            yield Frame((cv2.getRectSubPix(picture, (width, height), centre) + grain).astype(np.uint8), t)


@st.composite
def changing_sizes(draw):
    """Each size is new, or a few pixels from the last, which often leaves the tiles as they were."""
    spells = []
    for seconds in draw(st.permutations([9, 2, 1])):
        if spells and draw(st.booleans()):
            size = [min(max(side + draw(st.integers(-6, 6)), 1), MAX_SIDE_PIXELS) for side in spells[-1][:2]]
        else:
            short = draw(st.integers(1, 440) | st.integers(30, 66) | st.integers(296, 304))
            longest = min(MOST_PIXELS // short, MAX_SIDE_PIXELS)
            size = draw(st.permutations([short, draw(st.integers(short, longest) | st.just(longest))]))
        spells.append((*size, seconds))
    return spells


@pytest.mark.filterwarnings("error")
@settings(derandomize=True, deadline=None, database=None, max_examples=12)
@given(changing_sizes(), st.sampled_from([0, 0.3, 1.5]), st.just("pyramid") | st.sampled_from(ESTIMATORS))
@example([(853, 480, 4), (848, 480, 1), (853, 480, 1)], 1.5, "pyramid")
@example([(320, 240, 4), (320, 251, 1)], 3, "pyramid")
@example([(2560, 48, 9)], 0, "pyramid")
@example([(40, 4200, 9)], 0, "pic")
@example([(MAX_SIDE_PIXELS, 299, 1)], 0, "pyramid")
def test_any_sizes_give_a_reading_each_second(spells, sway, estimator):
    night = Timeline([], estimator=estimator)
    for frame in frames(spells, sway):
        night.play([frame])
        if frame.t % 1 == 0:
            night.monitor.insight()
    assert [reading.t for reading in night.readings()] == list(range(sum(seconds for *_, seconds in spells)))
    if last := night.monitor.measurement:
        (kept,) = unpack(pack(Segment(0, Saved(), None, (), last.t, [last]))).measurements
        np.testing.assert_equal(astuple(kept), astuple(last))
