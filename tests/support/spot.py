"""A sleeper under a bold, still blanket, whose breathing shows through one small gap."""

from dataclasses import replace

import cv2
import numpy as np

from breathcam.sources.simulator import Pause, Scene

SIZE, SPOT = (448, 320), (216, 168)


def blanket_with_a_gap(seed):
    weave = cv2.GaussianBlur(np.random.default_rng(seed).normal(0, 1, SIZE[::-1]).astype(np.float32), (0, 0), 1.5)
    blanket, (y, x) = 110 + 40 * weave / weave.std(), np.indices(weave.shape)
    gap = np.hypot(x - SPOT[0], y - SPOT[1]) < 11
    return lambda picture, t: np.where(gap, picture, blanket)


def covered(seed, *effects):
    scene = Scene(85, rate=32, size=SIZE, seed=seed, noise=1.5, pattern=12, irregularity=0.08, pauses=(Pause(45, 30),))
    return replace(scene, effects=(blanket_with_a_gap(seed), *effects))
