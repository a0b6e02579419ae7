"""The features by which a rhythm is told from a chest's. None decides alone: the chest model weighs them."""

import numpy as np

from breathcam.dsp.arrays import TINY, Floats, likeness, middle
from breathcam.estimators.detector.history import HZ, LEAST_NOISE
from breathcam.estimators.detector.machine_features import machine_features
from breathcam.estimators.detector.models import Features, ln
from breathcam.estimators.detector.room_features import room_features
from breathcam.estimators.detector.spread_features import spread_features
from breathcam.estimators.detector.wave_features import wave_features
from breathcam.estimators.detector.window import Rhythm, Window, distances

# A tile that moves far in this share of the time holds nothing as slight as a breath.
BUSY = 0.3


def chest_features(rhythm: Rhythm, window: Window, habit: Floats) -> Features:
    period, depth = rhythm.period, rhythm.depth
    tiles = rhythm.filter.tiles
    return {
        "seconds": ln(window.length / HZ),
        "period": ln(period / HZ),
        "slow_for_profile": max(ln(period, window.basis.slowest_period), -0.5),
        "frame_spacing": ln(max(window.samples.frame_samples, 1)),
        "depth": ln(depth * 32, window.grid.tile),
        "busy_nearby": float(habit[distances(window.grid, int(tiles[0])) <= 2].max()),
        **wave_features(rhythm, window),
        **_of_noise(rhythm, window, depth, period),
        **spread_features(rhythm, window),
        **_of_light(rhythm, window, depth),
        **room_features(rhythm, window),
        **machine_features(rhythm, window),
    }


def _of_noise(rhythm: Rhythm, window: Window, depth: float, period: float) -> Features:
    """A breath stands out from what noise would fake, takes several frames, and waits for no key frame or clock."""
    samples, filter = window.samples, rhythm.filter
    steps = samples.motion[:, filter.members] @ filter.weights
    energy = np.square(steps)
    noise = samples.noise[:, filter.tiles] @ np.square(filter.weights) + LEAST_NOISE
    total, frame = float(energy.sum()) + TINY, max(1, round(samples.frame_samples))
    renewal, band = window.renewal, window.basis.bands[rhythm.rate]
    halves = (window.cosines[:, filter.members[half::2]] @ filter.weights[half::2] * band**0.5 for half in (0, 1))
    unfiltered = (window.basis.of_steps @ steps) ** 2 @ band
    return {
        "strength": ln(rhythm.strength),
        "over_noise": ln(depth**2 * len(steps), noise.sum()),
        "explains_change": ln(total, noise.sum()),
        "sudden": ln(float(np.square(energy / total).sum()) * len(steps)),
        "smooth": float(steps[frame:] @ steps[:-frame]) / total,
        "jitter": ln(total / len(steps) * period**2, depth**2),
        "on_key_frames": ln(energy @ renewal / total, middle(renewal)),
        "key_frames": ln(renewal.max(), middle(renewal)),
        "on_the_second": float(abs(energy @ np.exp(2j * np.pi / HZ * np.arange(len(steps))))) / total,
        "halves_agree": likeness(*halves),
        "kept": ln(band @ np.square(rhythm.cosines), unfiltered),
    }


def _of_light(rhythm: Rhythm, window: Window, depth: float) -> Features:
    """A chest's shading changes a little with each breath. A lamp or a shadow changes far more, and far more widely."""
    basis, filter = window.basis, rhythm.filter
    band, light = basis.bands[rhythm.rate], window.samples.light
    slopes = (band * rhythm.cosines) @ basis.of_steps @ light / (band @ np.square(rhythm.cosines) + TINY)
    room_slope, room = middle(slopes), light.sum(1, keepdims=True) / len(slopes)
    slopes -= room_slope
    sizes, near = np.abs(slopes), distances(window.grid, int(filter.tiles[0])) <= 2
    own, scale = float(filter.shares @ sizes[filter.tiles]), window.grid.tile / 32
    swings = np.sqrt(
        band @ np.square(basis.of_steps @ np.hstack([light[:, filter.tiles] - room, room])) / window.length
    )
    return {
        "shading": ln(own * scale + 0.003),
        "shading_near": ln(sizes[near].max() * depth + 1e-4),
        "light_swing": ln(filter.shares @ swings[:-1] * scale, depth),
        "light_one_way": abs(float(slopes @ near)) / (float(sizes @ near) + TINY),
        "light_elsewhere": ln(middle(sizes) * scale + 0.003),
        "with_room_light": ln(abs(room_slope) * scale + 0.01),
        "room_light": ln(swings[-1] + 0.001),
    }
