"""A body on the bed that breathes, twitches and rolls."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from breathcam.sources.simulator.carer import Lift
from breathcam.sources.simulator.painting import BODY_CANVAS, Picture, as_picture, cloth
from breathcam.sources.simulator.swings import Draught

# Pixels. OpenCV rounds a warp to 1/32 px, so finer shifts are blended from warps this far apart.
WARP_STEP = 0.5


@dataclass(frozen=True, slots=True)
class Pose:
    """Where the chest lies, in fractions of the frame, and how the body is turned and sized."""

    x: float = 0.45
    y: float = 0.5
    degrees: float = 20
    scale: float = 1


@dataclass(frozen=True, slots=True)
class Build:
    """How a breath moves the body."""

    spread: float = 42  # of the swelling around the middle of the chest, in pixels at a scale of 1
    shading: float = 0.03  # the chest tilts under a lamp beside the lens: share of its brightness, for each pixel
    bulge: float = 0  # from 0, all one way, to 1, outwards from the middle
    belly: float = (
        0  # how far another part moves a little later, as a share of the chest, more at one time than another
    )
    sway: float = 0  # pixels that the whole body drifts about, breathing or not


@dataclass(frozen=True, slots=True)
class Roll:
    """The body thrashes, and comes to rest shifted by fractions of the frame, and turned."""

    at: float
    seconds: float = 6
    dx: float = 0.12
    dy: float = 0.05
    degrees: float = 30

    def offset(self, t: float) -> tuple[float, float, float]:
        done = min(max((t - self.at) / self.seconds, 0), 1)
        eased, thrash = done * done * (3 - 2 * done), min(1, 8 * done * (1 - done))
        return (
            self.dx * eased + 0.012 * thrash * np.sin(4.7 * t),
            self.dy * eased + 0.016 * thrash * np.cos(3.6 * t),
            self.degrees * eased + 3 * thrash * np.sin(2.9 * t),
        )


@dataclass(frozen=True, slots=True)
class Twitch:
    """The whole body jerks by `pixels` and falls back."""

    at: float
    seconds: float = 0.5
    pixels: float = 1.5

    def offset(self, t: float) -> tuple[float, float, float]:
        done = (t - self.at) / self.seconds
        jerk = self.pixels * np.sin(np.pi * done) ** 2 if 0 < done < 1 else 0
        return 0.8 * jerk / 640, -0.6 * jerk / 480, 0


class Sleeper:
    def __init__(
        self,
        bed: Picture,
        pose: Pose,
        body: tuple[Picture, Picture],
        build: Build,
        moves: Sequence[Roll | Twitch | Lift],
        rng: np.random.Generator,
    ) -> None:
        self._bed, self._start, self._build, self._moves = bed, pose, build, moves
        self._body, self._opacity = body
        self._direction = rng.uniform(0, 2 * np.pi)
        rng = np.random.default_rng(
            int(self._direction * 1e9)
        )  # the caller's stream gives one number, whatever the build
        self._lamp, self._belly_direction = rng.uniform(0, 2 * np.pi, 2)
        self._folds = cloth(bed.shape, 25, rng)
        self._belly_depth, *self._drifts = (Draught(0.12, -1, seed=int(seed)) for seed in rng.integers(1 << 30, size=3))
        self._offset: tuple[float, ...] = ()
        self._warps: dict[int, Picture] = {}

    def draw(self, t: float, swelling: float, earlier: float = 0) -> Picture:
        """The bed with the body on it. Its chest is out by `swelling` pixels, and was by `earlier` a moment ago."""
        offset = tuple(map(sum, zip((0, 0, 0), *(move.offset(t) for move in self._moves), strict=True)))
        if offset != self._offset:
            self._offset = offset
            self._lie_down(*offset)
        picture, build = self._resting.copy(), self._build
        if self._swell.size:
            step, part = divmod(swelling / WARP_STEP, 1)
            picture[self._chest] = cv2.addWeighted(self._warp(int(step)), 1 - part, self._warp(int(step) + 1), part, 0)
        if build.belly:
            cv2.scaleAdd(
                self._belly, float(np.tanh(build.belly * earlier * (1 + self._belly_depth(t)))), picture, picture
            )
        if build.sway:
            for slope, drift in zip(self._slopes, self._drifts, strict=True):
                cv2.scaleAdd(slope, build.sway * drift(t), picture, picture)
        return picture

    def _lie_down(self, dx: float, dy: float, turn: float) -> None:
        height, width = self._bed.shape
        x, y, scale = (self._start.x + dx) * width, (self._start.y + dy) * height, self._start.scale * height / 480
        middle = BODY_CANVAS / 2
        placing = cv2.getRotationMatrix2D((middle, middle), self._start.degrees + turn, scale)
        placing[:, 2] += x - middle, y - middle
        body, opacity = (as_picture(cv2.warpAffine(im, placing, (width, height))) for im in (self._body, self._opacity))
        self._resting = self._bed + (body - self._bed) * opacity
        spread = self._build.spread * scale
        rows, columns = (slice(max(0, int(c - 3 * spread)), max(0, int(c + 3 * spread))) for c in (y, x))
        self._chest = rows, columns
        self._y, self._x = np.meshgrid(np.arange(height)[rows], np.arange(width)[columns], indexing="ij")
        self._outwards = (self._x - x) / spread, (self._y - y) / spread
        self._swell = np.exp(-(self._outwards[0] ** 2 + self._outwards[1] ** 2) / 2) * opacity[self._chest]
        self._warps.clear()
        if self._build.belly or self._build.sway:
            # Moves this small change the picture by its slope, which is far quicker than a warp.
            self._slopes = [opacity * cv2.Sobel(self._resting, -1, a, 1 - a, ksize=1, scale=0.5) for a in (1, 0)]
            cos, sin = np.cos(self._belly_direction), np.sin(self._belly_direction)
            across, down = (np.arange(width) - x) / spread - sin, (np.arange(height)[:, None] - y) / spread + cos
            swell = np.exp(-(across**2) / 2) * np.exp(-(down**2) / 2)
            self._belly = (swell * (cos * self._slopes[0] + sin * self._slopes[1])).astype(np.float32)

    def _warp(self, step: int) -> Picture:
        if step not in self._warps:
            shift, bulge, (across, down) = self._swell * step * WARP_STEP, self._build.bulge, self._outwards
            x = (self._x - shift * ((1 - bulge) * np.cos(self._direction) + bulge * across)).astype(np.float32)
            y = (self._y - shift * ((1 - bulge) * np.sin(self._direction) + bulge * down)).astype(np.float32)
            # The side towards the lamp brightens and the other darkens, each fold in its own way.
            tilt = across * np.cos(self._lamp) + down * np.sin(self._lamp) + self._folds[self._chest]
            warped = cv2.remap(self._resting, x, y, cv2.INTER_CUBIC, None, cv2.BORDER_REFLECT)
            self._warps[step] = (warped * np.exp(self._build.shading * shift * tilt)).astype(np.float32)
        return self._warps[step]
