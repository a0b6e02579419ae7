"""Sub-pixel motion of each tile, from the phase of one Laplacian level. Integers throughout.

Mattioli et al. (section 2.2) amplify the Riesz phase of every level. Below a pixel, products and sums give the same
phase difference without an arctangent, and a factor on one level changes nothing.
"""

import numpy as np

from breathcam.dsp import kernel
from breathcam.dsp.arrays import Ints
from breathcam.dsp.level_sums import (
    BELOW,
    LEVEL_BITS,
    LIGHT,
    OWN,
    PHASE_X,
    PHASE_Y,
    RESIDUAL,
    RIGHT,
    SHARED,
    level_sums,
)
from breathcam.dsp.tiles import Grid, Mask
from breathcam.frame import Grey

# Fractional bits of a displacement in pixels.
PIXEL_BITS = 16
# Grey values, rms. A tile with less texture than this, or than its noise, reports less motion than there is,
# instead of amplified noise.
FLAT_TEXTURE = 0.25
# The texture is measured in one frame of so many, and averaged over 2**2 of those: its own noise must stay out of
# the motion.
TEXTURE_FRAMES = 4
TEXTURE_SHIFT = 2
# Four pixels a frame. Phase wraps beyond about this, so a larger answer can only be noise.
LARGEST_STEP = 4 << PIXEL_BITS
# Below each of these ratios of texture to sensor noise, a tile's running mean spans twice as many frames. A long
# mean blurs what moves far, so it is kept for the tiles that need it.
MEMORY_BELOW = 150, 40, 10
CHOOSE_MEMORY_FRAMES = 4 * TEXTURE_FRAMES
# Makes `chance` the steps' true spread under white noise, on even cloth.
CHANCE_SCALE = 4
# Fractional bits of a ratio of residual to texture. The largest residual has 35 bits.
RATIO_BITS = 26


def chance_step(residual: Ints, texture: Ints, scale: float) -> Ints:
    """The spread of the steps that noise with this residual would fake in a tile with this texture.

    A square root is rounded alike on every processor, so the integers are too.
    """
    spread = np.sqrt((residual << RATIO_BITS) // texture * (scale * 4.0**PIXEL_BITS / 2**RATIO_BITS))
    chance: Ints = np.minimum(spread, LARGEST_STEP).astype(np.int64)
    return chance


class TileSteps:
    """What the sums of one grid's tiles show."""

    def __init__(self, grid: Grid) -> None:
        self.flat = round((FLAT_TEXTURE * grid.tile / 2 * 2**LEVEL_BITS) ** 2)
        self._compiled, self._chance_scale = kernel.kernel_for(grid), CHANCE_SCALE / (grid.tile // 2) ** 2
        self._state = state = np.zeros((9, grid.count), np.int64)  # in the kernel's order
        self.steps = state[:2]  # x and y, with PIXEL_BITS fractional bits
        self._lag, self._averages, self._divisor = state[2:4], state[4:6], state[6]
        self.memory = state[7]  # each tile's mean spans 2**this frames
        self.chance = state[8]  # see chance_step
        self.texture, self.noise = self._averages

    def feed(self, sums: Ints, frame: int, with_texture: bool) -> None:
        """Frames are numbered from 1."""
        if frame == 1:
            self.steps.fill(0)
            self._lag.fill(0)
        elif self._compiled:
            self._compiled.tile_steps(sums, self._state, frame == 2, with_texture, self.flat, self._chance_scale)
        else:
            if with_texture:
                self._measure_texture(sums, first=frame == 2)
            self._measure_steps(sums)
            self.chance[:] = chance_step(sums[RESIDUAL], self._divisor, self._chance_scale)

    def _measure_texture(self, sums: Ints, *, first: bool) -> None:
        # The summed product of both frames' gradients. Edge terms can make it too small, hence the bound.
        gradients, unshared = latest = np.empty_like(self._averages)
        shifted = sums[PHASE_X] + sums[PHASE_Y] + 2 * (sums[RIGHT] + sums[BELOW])
        np.maximum(4 * sums[SHARED] - shifted, np.maximum(sums[SHARED], 0) >> 2, out=gradients)
        np.abs(sums[OWN] - sums[SHARED], out=unshared)
        self._averages += (latest - self._averages) >> (0 if first else TEXTURE_SHIFT)
        # Just after a change of light or a move, the average lags behind the present texture.
        np.add(np.maximum(self.texture, gradients >> 1), self.noise + self.flat, out=self._divisor)

    def _measure_steps(self, sums: Ints) -> None:
        steps = self.steps
        np.subtract(sums[:2], self._lag, out=steps)
        np.subtract(sums[:2], sums[:2] >> self.memory, out=self._lag)
        steps <<= PIXEL_BITS
        steps += self._divisor >> 1
        steps //= self._divisor
        np.minimum(np.maximum(steps, -LARGEST_STEP, out=steps), LARGEST_STEP, out=steps)


class TileMotion:
    """How far each tile moved since the frame before.

    With p the level and q an earlier one, a small shift along x gives a phase difference that sums to
    p[x+1]·q[x] - p[x]·q[x+1] over the tile. A change of brightness scales both products alike, and cancels.

    Where a tile has little texture, the product of the two frames' noise would add up to a random walk. There q is
    a running mean of the last frames, and the part of the lag behind it that is not new is taken off.
    """

    def __init__(self, grid: Grid) -> None:
        self._grid, self._tiles, self._level = grid, TileSteps(grid), level_sums(grid)
        self._frames = 0
        self.steps, self.chance, self.texture = self._tiles.steps, self._tiles.chance, self._tiles.texture
        self.light = self._level.sums[LIGHT]  # proportional to each tile's mean brightness

    def restart(self) -> None:
        """Treat the next frame as the first."""
        self._frames = 0

    def textured(self, times: int) -> Mask:
        """The tiles with over so many times a flat one's texture."""
        textured: Mask = self.texture > times**2 * self._tiles.flat
        return textured

    def feed(self, grey: Grey) -> None:
        self._frames += 1
        if self._frames % CHOOSE_MEMORY_FRAMES == 3:
            self._choose_memory()
        with_texture = self._frames % TEXTURE_FRAMES == 2
        self._level.feed(self._grid.crop(grey), self._frames, with_texture)
        self._tiles.feed(self._level.sums, self._frames, with_texture)

    def _choose_memory(self) -> None:
        noise = np.sort(self._tiles.noise)[self._grid.count // 2]
        self._tiles.memory[:] = np.sum(self.texture < noise * np.array(MEMORY_BELOW)[:, None], 0)
        self._level.set_memory(self._tiles.memory)
