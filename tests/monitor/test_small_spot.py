"""The breathing shows only in a spot much smaller than a tile, and bold, still cloth lies all round it."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from breathcam.sources.simulator import Pause, Scene, Shake, Sway
from tests.support.timeline import watch

SIZE, SPOT = (448, 320), (216, 168)


def blanket_with_a_gap(seed):
    weave = cv2.GaussianBlur(np.random.default_rng(seed).normal(0, 1, SIZE[::-1]).astype(np.float32), (0, 0), 1.5)
    blanket, (y, x) = 110 + 40 * weave / weave.std(), np.indices(weave.shape)
    gap = np.hypot(x - SPOT[0], y - SPOT[1]) < 11
    return lambda picture, t: np.where(gap, picture, blanket)


def covered(seed, *effects):
    scene = Scene(85, rate=32, size=SIZE, seed=seed, noise=1.5, pattern=12, irregularity=0.08, pauses=(Pause(45, 30),))
    return replace(scene, effects=(blanket_with_a_gap(seed), *effects))


@pytest.mark.parametrize("seed", [0, 4, 5])
def test_it_is_found_counted_and_guarded(seed):
    scene = covered(seed)
    night = watch(scene)
    assert night.share_right(scene, 25, 45) >= 0.9
    night.assert_one_apnea(scene.pauses[0])
    assert night.times("apnea_end")


def test_a_mount_that_begins_to_shake_at_the_breaths_rate_does_not_hide_a_pause():
    shake = Shake(Sway(32 / 60), 0.3)
    scene = covered(5, lambda picture, t: shake(picture, t) if t > 45 else picture)
    watch(scene).assert_one_apnea(scene.pauses[0])
