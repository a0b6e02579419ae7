"""The bench's scenes hold what they are scored for."""

from dataclasses import replace

import numpy as np
import pytest

from bench.lift_outs import COVERS, STAYS, Room, lift_out, stay


def last_picture(scene):
    *_, last = replace(scene, fps=1 / 50, seconds=200, noise=0).frames()
    return last.grey


def sleeper_shows(scene):
    return not np.array_equal(last_picture(scene), last_picture(replace(scene, rate=None)))


def test_after_a_lift_out_the_bed_is_empty():
    assert not sleeper_shows(lift_out(Room.drawn(0), "asleep"))


@pytest.mark.parametrize("kind", STAYS)
def test_a_sleeper_who_stays_breathes_no_more(kind):
    scene = stay(Room.drawn(1), kind)
    assert scene.breaths.max() < scene.seconds - 35
    if kind not in COVERS:
        assert sleeper_shows(scene) == (kind != "crawl out of view")
