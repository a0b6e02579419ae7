"""The signs by which a rhythm is told from a chest's. None decides alone: the scorer weighs them."""

import numpy as np

from breathcam.dsp.arrays import TINY, Floats, likeness, middle
from breathcam.estimators.judge.history import HZ, LEAST_CHANCE
from breathcam.estimators.judge.room_signs import room_signs
from breathcam.estimators.judge.scorer import Signs, ln
from breathcam.estimators.judge.spread_signs import spread_signs
from breathcam.estimators.judge.wave_signs import wave_signs
from breathcam.estimators.judge.window import Rhythm, Window, distances


def chest_signs(rhythm: Rhythm, window: Window, habit: Floats) -> Signs:
    period, depth = rhythm.period, rhythm.depth
    tiles = rhythm.pattern.tiles
    return {
        "seconds": ln(window.length / HZ),
        "period": ln(period / HZ),
        "slow_for_profile": max(ln(period, window.basis.slowest_period), -0.5),
        "frame_spacing": ln(max(window.history.frame_samples, 1)),
        "depth": ln(depth * 32, window.history.grid.tile),
        "busy_nearby": float(habit[distances(window.history.grid, int(tiles[0])) <= 2].max()),
        **wave_signs(rhythm, window),
        **_of_noise(rhythm, window, depth, period),
        **spread_signs(rhythm, window),
        **_of_light(rhythm, window, depth),
        **room_signs(rhythm, window),
    }


def _of_noise(rhythm: Rhythm, window: Window, depth: float, period: float) -> Signs:
    """A breath stands out from what noise would fake, takes several frames, and waits for no key frame or clock."""
    history, rows, pattern = window.history, window.rows, rhythm.pattern
    steps = rows[:, pattern.members] @ pattern.weights
    energy = np.square(steps)
    chance = rows[:, history.chance][:, pattern.tiles] @ np.square(pattern.weights) + LEAST_CHANCE
    total, frame = float(energy.sum()) + TINY, max(1, round(history.frame_samples))
    renewal, band = window.renewal, window.basis.bands[rhythm.rate]
    halves = (window.cosines[:, pattern.members[half::2]] @ pattern.weights[half::2] * band**0.5 for half in (0, 1))
    unfiltered = (window.basis.of_steps @ steps) ** 2 @ band
    return {
        "strength": ln(rhythm.strength),
        "over_chance": ln(depth**2 * len(steps), chance.sum()),
        "explains_change": ln(total, chance.sum()),
        "sudden": ln(float(np.square(energy / total).sum()) * len(steps)),
        "smooth": float(steps[frame:] @ steps[:-frame]) / total,
        "jitter": ln(total / len(steps) * period**2, depth**2),
        "on_key_frames": ln(energy @ renewal / total, middle(renewal)),
        "key_frames": ln(renewal.max(), middle(renewal)),
        "on_the_second": float(abs(energy @ np.exp(2j * np.pi / HZ * np.arange(len(steps))))) / total,
        "halves_agree": likeness(*halves),
        "kept": ln(band @ np.square(rhythm.cosines), unfiltered),
    }


def _of_light(rhythm: Rhythm, window: Window, depth: float) -> Signs:
    """A chest's shading changes a little with each breath. A lamp or a shadow changes far more, and far more widely."""
    history, basis, pattern = window.history, window.basis, rhythm.pattern
    band, light = basis.bands[rhythm.rate], window.rows[:, history.light]
    slopes = (band * rhythm.cosines) @ basis.of_steps @ light / (band @ np.square(rhythm.cosines) + TINY)
    room_slope, room = middle(slopes), light.sum(1, keepdims=True) / len(slopes)
    slopes -= room_slope
    sizes, near = np.abs(slopes), distances(history.grid, int(pattern.tiles[0])) <= 2
    own, scale = float(pattern.shares @ sizes[pattern.tiles]), history.grid.tile / 32
    swings = np.sqrt(
        band @ np.square(basis.of_steps @ np.hstack([light[:, pattern.tiles] - room, room])) / window.length
    )
    return {
        "shading": ln(own * scale + 0.003),
        "shading_near": ln(sizes[near].max() * depth + 1e-4),
        "light_swing": ln(pattern.shares @ swings[:-1] * scale, depth),
        "light_one_way": abs(float(slopes @ near)) / (float(sizes @ near) + TINY),
        "light_elsewhere": ln(middle(sizes) * scale + 0.003),
        "with_room_light": ln(abs(room_slope) * scale + 0.01),
        "room_light": ln(swings[-1] + 0.001),
    }
