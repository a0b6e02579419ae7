"""What a camera and the measuring make of movements that are given tile by tile."""

from dataclasses import dataclass

import numpy as np

from bench.training.rooms import Rng, sometimes, spread
from bench.training.variations import STEP_IN_NOISE
from breathcam.dsp.arrays import Floats
from breathcam.dsp.pyramid import LARGEST_STEP, PIXEL_BITS
from breathcam.dsp.tiles import Grid
from breathcam.measuring.measurement import Measurement
from breathcam.sources.simulator import Scene

# Patches of texture in a tile. Each shows only the move across its own edge, and a camera holds or renews it whole.
PATCHES = 4
LIGHT, SHARPNESS = 200_000, 20_000


@dataclass(frozen=True, slots=True)
class Movement:
    wave: Floats  # by frame
    field: Floats  # for a unit of it, by tile: pixels across, pixels down, and the logarithm of the light
    noticed: Floats | None = None  # by frame, whether the measuring takes it for the camera's, and takes it out
    blur: float = 0  # the logarithm of the picture's sharpness, for a unit of it


def measured_by_tiles(rng: Rng, scene: Scene, movements: list[Movement]) -> list[Measurement]:
    """The first movement is the chest's, which the noise is sized by."""
    grid, frames = Grid.of(scene.size[::-1]), len(movements[0].wave)
    true = np.tensordot([each.wave for each in movements], [each.field for each in movements], (0, 0))
    scatter, angles = rng.uniform(0.2, 1.1), rng.uniform(0, np.pi, (PATCHES, grid.count))
    contrasts = np.exp(scatter * (rng.normal(size=grid.count) + 0.7 * rng.normal(size=angles.shape)))
    edges = contrasts * np.array([np.cos(angles), np.sin(angles)])
    texture = np.square(contrasts).sum(0) / 2 + spread(rng, 0.05, 3)
    clearest = np.sqrt(np.square((edges * movements[0].field[:2, None]).sum(0)).sum(0)).max()

    def by_tile(patches: Floats) -> Floats:
        places: Floats = np.einsum("fpt,apt->fat", patches, edges / texture)
        return places

    # A lamp that is switched changes the noise too.
    noise = clearest / spread(rng, 2.8, 80) * np.exp(-rng.random() * np.median(true[:, 2], 1))[:, None, None]
    grey = np.einsum("fat,apt->fpt", true[:, :2], edges) + noise * rng.standard_normal((frames, *angles.shape))
    if rng.random() < 0.68:
        grey, changes = _held(rng, scene, grey, clearest, float(np.median(noise)))
        grain = noise * sometimes(rng, 0.5, 0.3, 1.2) + 0.03 * noise
        grey += grain * rng.standard_normal(grey.shape)
        changes = np.sqrt(np.square(changes) + 2 * np.square(grain))
    else:
        changes = np.hypot(2**0.5 * noise, 2 * STEP_IN_NOISE * np.diff(grey, axis=0, prepend=grey[:1]))
    places = by_tile(grey)
    chance = np.sqrt((np.square(changes * contrasts) / 2).sum(1)) / texture
    steps = np.diff(places, axis=0, prepend=places[:1])
    # The product of two frames' noise adds up, like a random walk.
    steps += spread(rng, 0.03, 0.4) * chance[:, None] * rng.standard_normal(steps.shape)
    shake = np.zeros((frames, 2))
    for each in movements:
        if each.noticed is not None:
            moves = np.diff(each.wave, prepend=each.wave[0]) * each.noticed
            expected = by_tile((edges * each.field[:2, None]).sum(0)[None])
            steps -= moves[:, None, None] * expected * rng.normal(1, spread(rng, 0.03, 0.3), expected.shape)
            shake += np.outer(moves, each.field[:2, 0])
    light = LIGHT * np.exp(true[:, 2] + spread(rng, 1e-4, 1.5e-3) * rng.standard_normal(chance.shape))
    sharp = sum(each.blur * each.wave for each in movements) + 2 * np.log(light.mean(1) / LIGHT) * rng.uniform(0.5, 1)
    # A key frame is sharper or softer than the rest.
    sharp += spread(rng, 0.001, 0.008) * rng.standard_normal(frames) + rng.normal(0, 0.01) * np.log(chance.mean(1))
    parts = (part * (1 << PIXEL_BITS) for part in (steps, chance * spread(rng, 0.5, 1.5), shake))
    columns = [*(part.clip(-LARGEST_STEP, LARGEST_STEP).astype(np.int32) for part in parts), light.astype(np.int32)]
    return [
        Measurement(number / scene.fps, grid, step, chances, lights, moved, None, True, 100, grid.count, sharpness)
        for number, (sharpness, step, chances, moved, lights) in enumerate(
            zip((SHARPNESS * np.exp(sharp)).astype(int).tolist(), *columns, strict=True)
        )
    ]


def _held(rng: Rng, scene: Scene, grey: Floats, clearest: float, noise: float) -> tuple[Floats, Floats]:
    """A denoiser or a codec holds a patch until it has changed enough, and a key frame renews them all.

    Also returns how much each patch seems to change by chance.
    """
    threshold = (clearest * spread(rng, 0.03, 0.45) + noise * rng.uniform(0, 2.5)) * spread(rng, 0.7, 1.1)
    thresholds, leak = threshold * np.exp(rng.normal(0, 0.3, grey.shape[1:])), spread(rng, 0.004, 0.2)
    keys = np.arange(len(grey)) % round(scene.fps * spread(rng, 0.8, 8)) == (0 if rng.random() < 0.75 else -1)
    # What is renewed is coded anew, with other faults.
    coarse = threshold * spread(rng, 0.03, 0.6)
    wanted, shown, shares = coarse * rng.standard_normal(grey.shape), grey.copy(), np.ones_like(grey)
    wanted += grey
    for frame in range(1, len(grey)):
        if not keys[frame]:
            shares[frame] = np.square(np.square((grey[frame] - shown[frame - 1]) / thresholds)).clip(leak, 1)
        shown[frame] = shown[frame - 1] + shares[frame] * (wanted[frame] - shown[frame - 1])
    moves = np.diff(shown, axis=0, prepend=shown[:1])
    return shown, np.hypot(shares * np.hypot(coarse, noise), 2 * STEP_IN_NOISE * moves)
