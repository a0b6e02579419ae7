"""What moves, blurs or bends the whole picture, or much of it. Places are fractions of the frame."""

from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from breathcam.sources.simulator.painting import Picture, as_picture, patch_around
from breathcam.sources.simulator.swings import Draught, Sway, Swing


def moved(
    picture: Picture,
    shift: tuple[float, float] = (0, 0),
    degrees: float = 0,
    zoom: float = 1,
    about: tuple[float, float] = (0.5, 0.5),
) -> Picture:
    height, width = picture.shape
    warp = np.array(cv2.getRotationMatrix2D((about[0] * width, about[1] * height), degrees, zoom), float)
    warp[:, 2] += shift
    return as_picture(cv2.warpAffine(picture, warp, (width, height), borderMode=cv2.BORDER_REFLECT))


@dataclass(frozen=True, slots=True)
class Lens:
    """The focus hunts. At its worst the picture is blurred by `blur` pixels, and larger by the share `zoom`."""

    sway: Swing = Sway(0.4)
    blur: float = 1
    zoom: float = 0.002

    def __call__(self, picture: Picture, t: float) -> Picture:
        off = abs(1 + self.sway(t)) / 2
        picture = moved(picture, zoom=1 + self.zoom * off) if self.zoom else picture
        return as_picture(cv2.GaussianBlur(picture, (9, 9), 0.35 + self.blur * off))


@dataclass(frozen=True, slots=True)
class Rocking:
    """A bed or hammock, `size` of the frame across and down, turns about a point and shifts. The room stays still."""

    sway: Swing = Sway(0.7)
    degrees: float = 1
    pixels: tuple[float, float] = (0, 0)
    about: tuple[float, float] = (0.3, 0.5)
    size: tuple[float, float] = (0.85, 0.9)

    def __call__(self, picture: Picture, t: float) -> Picture:
        swing = self.sway(t)
        rocked = moved(picture, (self.pixels[0] * swing, self.pixels[1] * swing), self.degrees * swing, 1, self.about)
        top, left = (round(side * (1 - share) / 2) for side, share in zip(picture.shape, self.size[::-1], strict=True))
        bed = np.s_[top : len(picture) - top, left : picture.shape[1] - left]
        picture[bed] = rocked[bed]
        return picture


@dataclass(frozen=True, slots=True)
class Pan:
    """The camera turns and zooms by itself, and stays so."""

    at: float
    seconds: float = 1
    dx: float = 0.15
    dy: float = 0
    zoom: float = 1

    def __call__(self, picture: Picture, t: float) -> Picture:
        done, (height, width) = min(max((t - self.at) / self.seconds, 0), 1), picture.shape
        shift = self.dx * width * done, self.dy * height * done
        return moved(picture, shift, zoom=self.zoom**done) if done else picture


@dataclass(frozen=True, slots=True)
class Fidget:
    """A limb drags the cloth within `radius` about by some `pixels`, and leaves it elsewhere."""

    at: float
    seconds: float = 2
    x: float = 0.45
    y: float = 0.5
    pixels: float = 2
    radius: float = 40
    ways: tuple[Swing, Swing] = Draught(0.7, -1), Draught(0.7, -1, seed=1)

    def __call__(self, picture: Picture, t: float) -> Picture:
        patch, across, down = patch_around(picture, self.x * picture.shape[1], self.y * len(picture), self.radius)
        if t > self.at and patch.size:
            drag = np.square(np.maximum(1 - (across**2 + down**2) / np.float32(self.radius**2), 0))
            now = min(t, self.at + self.seconds)
            dx, dy = (np.float32(self.pixels * (way(now) - way(self.at))) for way in self.ways)
            x, y = across - across[0] + dx * drag, down - down[0] + dy * drag
            patch[:] = cv2.remap(patch, x, y, cv2.INTER_LINEAR, None, cv2.BORDER_REFLECT)
        return picture


@dataclass(frozen=True, slots=True)
class Dots:
    """A night light throws dots that turn about a point, from `at` on."""

    degrees_a_second: float = 3
    count: int = 90
    radius: int = 3
    brightness: float = 30
    about: tuple[float, float] = (0.4, 0.5)
    at: float = 0
    seed: int = 0

    def __call__(self, picture: Picture, t: float) -> Picture:
        if t >= self.at:
            picture += moved(_sky(self, picture.shape), degrees=self.degrees_a_second * t, about=self.about)
        return picture


@lru_cache(maxsize=4)
def _sky(dots: Dots, shape: tuple[int, int]) -> Picture:
    sky = np.zeros(shape, np.float32)
    for y, x in np.random.default_rng(dots.seed).integers(shape, size=(dots.count, 2)).tolist():
        cv2.circle(sky, (x, y), dots.radius, (dots.brightness,), -1)
    return as_picture(cv2.GaussianBlur(sky, (0, 0), dots.radius / 2.5))
