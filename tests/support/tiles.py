"""Measurements of tiles that move in known ways."""

import numpy as np

from breathcam.dsp.pyramid import PIXEL_BITS
from breathcam.dsp.tiles import Grid
from breathcam.estimators.detector.history import HZ, History
from breathcam.estimators.detector.window import Window
from breathcam.measuring.measurement import Measurement
from breathcam.profiles import PROFILES
from breathcam.sources.simulator import Scene

GRID, INFANT = Grid.of((480, 640)), PROFILES["infant"]
CALM, NOISE = np.zeros(GRID.count, np.float32), 0.005
TIMES = np.arange(30 * HZ) / HZ
ROWS, COLUMNS = np.indices(GRID.shape).reshape(2, -1)


def sampled(wave):
    return np.array([wave(t) for t in TIMES])


BREATH = sampled(Scene(30, rate=30, irregularity=0.1).breath)


def swell(column=8, width=1.0):
    """Across only."""
    return np.array([np.exp(-((ROWS - 7) ** 2 + (COLUMNS - column) ** 2) / (2 * width**2)), 0 * ROWS])


def measured(*movements, shake=0 * TIMES, lamp=0 * TIMES, lens=0 * TIMES, key_frames=None):
    rng, unit = np.random.default_rng(0), 1 << PIXEL_BITS
    places = sum(np.multiply.outer(wave, field) for wave, field in movements)
    places = (unit * (0.3 * places + rng.normal(0, NOISE, places.shape))).astype(np.int32)
    refresh = 1 + 2 * (np.arange(len(TIMES)) % key_frames == 0) if key_frames else 1 + 0 * TIMES
    chances, lights = (
        np.outer(values[1:], np.ones(GRID.count)).astype(np.int32)
        for values in (unit * NOISE * refresh, 9999 * (1 + lamp))
    )
    shakes = (unit * np.outer(np.diff(shake), (1, 0))).astype(np.int32)
    sharps = (20_000 * np.square(1 + lamp) * (1 + lens)).astype(int).tolist()
    return [
        Measurement(t, GRID, steps, chance, light, moved, None, True, 100, GRID.count, sharp)
        for t, steps, chance, light, moved, sharp in zip(
            TIMES[1:], np.diff(places, axis=0), chances, lights, shakes, sharps[1:], strict=True
        )
    ]


def history_of(measurements):
    history = History(GRID)
    for measurement in measurements:
        list(history.feed(measurement))
    return history


def strongest(measurements):
    history = history_of(measurements)
    window = Window(history.latest(20 * HZ), INFANT, history.now)
    return window.strongest(CALM + 1, ~GRID.none()), window
