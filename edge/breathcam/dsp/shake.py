"""Takes the camera's own movement out of the tiles' steps. A camera moves the picture rigidly; a chest does not."""

import cv2
import numpy as np

from breathcam.dsp import kernel
from breathcam.dsp.arrays import Ints
from breathcam.dsp.pyramid import LARGEST_STEP, PIXEL_BITS, TileMotion
from breathcam.dsp.rows import RowChanges
from breathcam.dsp.tiles import Grid
from breathcam.frame import Frame, Grey

# Seconds between measurements of how each tile answers to a shift: while the camera shakes, while the sleeper
# moves as well, and while it is steady.
CALIBRATE_SECONDS, OUTDATED_CALIBRATE_SECONDS, STEADY_CALIBRATE_SECONDS = 8, 1, 30
# A steady camera is checked in one frame of so many, which saves most of the cost.
STEADY_FRAMES = 3
# Fractional bits of a tile's answer to a one-pixel shift, and of a channel's weight in the fit.
ANSWER_BITS = 10
WEIGHT_BITS = 16
# A channel that misses the fit by this much (1/1000 px) gets half the full weight: none is trusted further.
FINEST_MISS = (1 << PIXEL_BITS) // 1000
# What a channel is taken to miss by until it has shown better.
FIRST_MISS = 10 * FINEST_MISS
# Misses and agreement are averaged over 2**4 frames.
MEMORY_SHIFT = 4
# The picture is cut into so many zones a side. A chest moves a few; so many must move with the fit for a shake to
# begin, and to go on.
ZONES = 4
BEGINS, GOES_ON = 12, 10
# The fit must also explain this many channels' worth of noise. By chance it explains three.
LEAST_EXPLAINED = 12
# Blank zones cannot agree. So it is also enough that so many zones each explain so much, and two fewer to go on.
CLEAR_ZONES, CLEARLY = 8, 4
# The most that one frame counts for in a zone, so that a key frame cannot begin a shake.
MOST_A_FRAME = 56 << WEIGHT_BITS
# Times the texture of a flat tile, about one grey value. Weaker texture may be noise that a codec carries from
# frame to frame, and that no shake moves.
# Such a channel learns how much of the expected move it really makes, over 2**7 frames, with GAIN_BITS fractional bits.
SURE_TEXTURE = 4
GAIN_SHIFT, GAIN_BITS = 7, 8
# Frames' worth of a channel's misses that hold its gain at the first guess.
GAIN_DOUBT = 4
# Such a channel also has 2**8 times less say: where a codec holds it still, it would seem the most exact of all.
UNSURE_SHIFT = 8


class ShakeRemover:
    """Fits a shift and a turn to all steps, by least squares that shuts out whatever moves on its own."""

    def __init__(self, grid: Grid, probe: TileMotion | RowChanges) -> None:
        """`probe` measures as the steps were measured, and is used for nothing else."""
        self._grid, self._compiled = grid, kernel.kernel_for(grid)
        self._probe = probe
        self._earlier: Grey | None = None
        self._calibrated = -np.inf
        self._valid_for = CALIBRATE_SECONDS
        self._frames = 0
        self._shaking = False
        self._answers = np.zeros((3, 2 * grid.count), np.int64)  # to x, y and a turn that moves the rim a pixel
        self._misses = np.full(2 * grid.count, FIRST_MISS**2)
        self._sure = np.ones(2 * grid.count, np.bool_)
        self._votes = np.zeros(2 * grid.count, np.int64)
        self._gains = np.full(2 * grid.count, 1 << GAIN_BITS)
        self._made, self._due = np.zeros((2, 2 * grid.count), np.int64)
        self._agreement = np.zeros(ZONES**2, np.int64)
        self._still = np.zeros(2, np.int64)
        y, x = np.indices(grid.shape).reshape(2, -1)
        self._zones = np.tile(y * ZONES // grid.rows * ZONES + x * ZONES // grid.columns, 2).astype(np.uint8)
        self._in_zone = (self._zones == np.arange(ZONES**2)[:, None]).astype(np.int64)
        self._swirl = np.array([grid.rows - 2 * y, 2 * x - grid.columns], np.int64)

    def outdate(self) -> None:
        """Something has moved, so tiles now hold other texture."""
        self._valid_for = OUTDATED_CALIBRATE_SECONDS

    def remove(self, frame: Frame, steps: Ints) -> Ints:
        """Correct the steps in place, and return the camera's own step."""
        if self._earlier is not None:
            self._calibrate(self._earlier, frame.grey, steps)
            self._earlier, self._calibrated = None, frame.t
        elif frame.t - self._calibrated >= (self._valid_for if self._shaking else STEADY_CALIBRATE_SECONDS):
            self._earlier, self._valid_for = frame.grey.copy(), CALIBRATE_SECONDS
        self._frames += 1
        if not self._shaking and self._frames % STEADY_FRAMES:
            return self._still
        flat = steps.reshape(-1)
        move, expected = self._fit(flat, self._misses)
        if self._shaking:  # a second fit leaves out what only this frame shows to be moving
            move, expected = self._fit(flat, np.maximum(self._misses, np.square(flat - expected) >> 2))
        self._note_agreement(flat, expected)
        self._shaking = self._whole_picture_follows()
        if not self._shaking:
            return self._still
        self._learn_gains(flat, expected)
        flat -= expected * self._gains >> GAIN_BITS
        return move[:2]

    def _learn_gains(self, steps: Ints, expected: Ints) -> None:
        self._made += steps * expected - (self._made >> GAIN_SHIFT)
        self._due += expected * expected - (self._due >> GAIN_SHIFT)
        doubt = GAIN_DOUBT * self._misses + 1
        gains = (self._made + doubt << GAIN_BITS) // (self._due + doubt)
        self._gains = np.where(self._sure, 1 << GAIN_BITS, np.minimum(np.maximum(gains, 0), 3 << GAIN_BITS - 1))

    def _note_agreement(self, steps: Ints, expected: Ints) -> None:
        if self._compiled:
            self._compiled.zone_agreement(steps, expected, self._misses, self._sure, self._zones, self._agreement)
            return
        self._misses += (np.square(steps - expected) - self._misses) >> MEMORY_SHIFT
        # Above zero where a channel makes at least half of the move that the fit expects of it.
        agreement = ((2 * steps - expected) * expected << WEIGHT_BITS) // (self._misses + FINEST_MISS**2)
        by_zone = self._in_zone @ np.where(self._sure, agreement, agreement >> UNSURE_SHIFT)
        self._agreement += (by_zone.clip(-MOST_A_FRAME, MOST_A_FRAME) - self._agreement) >> MEMORY_SHIFT

    def _whole_picture_follows(self) -> bool:
        """A chest that holds most of the texture sways the fit, but the rest of the picture does not go along."""
        zones: list[int] = sorted(self._agreement.tolist())
        if zones[-(CLEAR_ZONES - 2 * self._shaking)] > CLEARLY << WEIGHT_BITS:
            return True
        return zones[-(GOES_ON if self._shaking else BEGINS)] > 0 and sum(zones) > LEAST_EXPLAINED << WEIGHT_BITS

    def _fit(self, steps: Ints, misses: Ints) -> tuple[Ints, Ints]:
        """The camera's move, and the steps that it explains."""
        a, b, c, d, e, f, *pull = self._normal_equations(steps, misses)
        ridge = ((a + d + f) >> 10) + 1  # a picture of parallel edges leaves one direction open
        a, d, f = a + ridge, d + ridge, f + ridge
        inverse = (
            (d * f - e * e, c * e - b * f, b * e - c * d),
            (c * e - b * f, a * f - c * c, b * c - a * e),
            (b * e - c * d, b * c - a * e, a * d - b * b),
        )
        determinant = a * inverse[0][0] + b * inverse[0][1] + c * inverse[0][2]
        solved = ((x * pull[0] + y * pull[1] + z * pull[2] << ANSWER_BITS) // determinant for x, y, z in inverse)
        move = np.array([min(max(part, -LARGEST_STEP), LARGEST_STEP) for part in solved], np.int64)
        return move, move @ self._answers + (1 << ANSWER_BITS - 1) >> ANSWER_BITS

    def _normal_equations(self, steps: Ints, misses: Ints) -> list[int]:
        """Their upper triangle, and then their right side."""
        if self._compiled:
            self._compiled.normal_equations(self._answers, self._votes, misses, steps, sums := np.empty(9, np.int64))
            return list(sums.tolist())
        weighted = self._answers * (self._votes // (misses + FINEST_MISS**2))
        (a, b, c), (_, d, e), (_, _, f) = np.einsum("ik,jk->ij", weighted, self._answers).tolist()
        return [a, b, c, d, e, f, *np.einsum("ik,k->i", weighted, steps).tolist()]

    def _calibrate(self, earlier: Grey, now: Grey, steps: Ints) -> None:
        """Shift one frame by a pixel against the other. Using two keeps noise from passing for texture."""
        answers = self._answers.reshape(3, 2, -1)
        for answer, shifted in zip(answers, (earlier[:, 1:], earlier[1:]), strict=False):
            rows, columns = np.subtract(earlier.shape, shifted.shape).tolist()
            self._probe.restart()
            self._probe.feed(
                np.asarray(cv2.copyMakeBorder(shifted, 0, rows, 0, columns, cv2.BORDER_REPLICATE), np.uint8)
            )
            self._probe.feed(now)
            answer[:] = np.clip(
                (self._probe.steps - steps) >> (PIXEL_BITS - ANSWER_BITS), -2 << ANSWER_BITS, 2 << ANSWER_BITS
            )
        self._sure = np.tile(self._probe.textured(SURE_TEXTURE), 2)
        self._votes = np.where(self._sure, FINEST_MISS**2 << WEIGHT_BITS, FINEST_MISS**2 << WEIGHT_BITS - UNSURE_SHIFT)
        answers[2] = (answers[0] * self._swirl[0] + answers[1] * self._swirl[1]) // self._grid.columns
