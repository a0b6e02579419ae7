"""Things that the air moves. Places are fractions of the frame."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import floor

import cv2
import numpy as np

from breathcam.sources.simulator.painting import Picture, as_picture, cloth, patch_around
from breathcam.sources.simulator.swings import Draught, Swing

# Gusts that a plant answers to, each with its own twigs.
TWIGS = 3


@dataclass(frozen=True)
class Flame:
    """It leans and stretches by about `pixels`, and lights what is near."""

    x: float = 0.8
    y: float = 0.3
    draught: Draught = Draught(0.6)
    pixels: float = 3
    radius: float = 9

    @cached_property
    def _stretch(self) -> Draught:
        return replace(self.draught, seed=self.draught.seed + 1)

    def __call__(self, picture: Picture, t: float) -> Picture:
        height, width = picture.shape
        patch, across, down = patch_around(picture, self.x * width, self.y * height, 8 * self.radius)
        tall = max(2.2 * self.radius + self.pixels * self._stretch(t), self.radius)
        up = np.maximum(-down, 0) / tall
        distance = np.hypot((across - self.pixels * self.draught(t) * up**1.5) / self.radius, down / tall + 1)
        patch *= 1 + 0.25 * tall / self.radius * np.exp(-(across**2 + down**2) / (3.5 * self.radius) ** 2)
        patch += (255 - patch) * np.clip(4 * (1 - distance), 0, 1)
        return picture


@dataclass(frozen=True)
class Leaves:
    """A plant, or anything else that is soft and patterned. Its parts go their own ways, by about `pixels`."""

    x: float = 0.8
    y: float = 0.3
    draught: Draught = Draught(0.8)
    pixels: float = 1
    radius: int = 70
    contrast: float = 35

    @cached_property
    def _plant(self) -> tuple[Picture, list[Picture], list[Draught]]:
        rng, shape = np.random.default_rng(self.draught.seed), (2 * self.radius,) * 2
        leaves = 100 + self.contrast * np.tanh(1.5 * cloth(shape, rng.uniform(4, 12), rng))
        bends = [np.dstack([cloth(shape, self.radius / 1.5, rng) for _ in "xy"]) / 2**n for n in range(TWIGS)]
        return leaves, bends, [replace(self.draught, seed=self.draught.seed + n) for n in range(TWIGS)]

    def __call__(self, picture: Picture, t: float) -> Picture:
        (height, width), (leaves, bends, gusts) = picture.shape, self._plant
        patch, across, down = patch_around(picture, int(self.x * width), int(self.y * height), self.radius)
        part = np.ix_(down[:, 0].astype(int) + self.radius, across.astype(int) + self.radius)
        shift = sum(bend * (self.pixels * gust(t)) for bend, gust in zip(bends, gusts, strict=True))
        places = np.indices(leaves.shape, np.float32)[::-1].transpose(1, 2, 0) + shift
        moved = as_picture(
            cv2.remap(leaves, places[..., 0], places[..., 1], cv2.INTER_LINEAR, None, cv2.BORDER_REFLECT)
        )
        patch += (moved[part] - patch) * np.clip((self.radius - np.hypot(across, down)) / 8, 0, 1)
        return picture


@dataclass(frozen=True, slots=True)
class Curtain:
    """Folds that hang over the right `width` of the picture. Its hem swings by `pixels`."""

    sway: Swing = Draught(0.3)
    pixels: float = 3
    width: float = 0.2
    folds: float = 9  # pixels from light to dark

    def __call__(self, picture: Picture, t: float) -> Picture:
        height, width = picture.shape
        left, fall = int((1 - self.width) * width), np.linspace(0, 1, height, dtype=np.float32)[:, None]
        # The swing runs down the cloth, so the hem lags.
        shift = self.pixels * fall * (self.sway(t) * (1 - fall) + self.sway(t - 0.3) * fall)
        x = np.arange(width - left, dtype=np.float32) - 12 - shift
        folds = 120 + 25 * np.sin(np.pi * x / self.folds) + 15 * np.sin(1.3 * x / self.folds + 2 * fall)
        picture[:, left:] += (folds - picture[:, left:]) * np.clip(x / 3, 0, 1)
        return picture


@dataclass(frozen=True, slots=True)
class Dust:
    """Specks or insects close to the infrared lamp, too near to be sharp. One comes about `every` so many seconds."""

    every: float = 1
    seconds: float = 4  # that each is in the light
    speed: float = 60  # pixels a second, about
    radius: float = 8
    brightness: float = 50
    seed: int = 0

    def __call__(self, picture: Picture, t: float) -> Picture:
        height, width = picture.shape
        for number in range(floor((t - self.seconds) / self.every) - 1, floor(t / self.every) + 1):
            rng = np.random.default_rng([self.seed, number % (1 << 32)])
            start, x, y, size = rng.random(4)
            if 0 <= (age := t - (number + start) * self.every) < self.seconds:
                dx, dy = rng.normal(0, self.speed, 2) * (age - self.seconds / 2)
                radius = self.radius * (0.5 + size)
                patch, across, down = patch_around(picture, x * width + dx, y * height + dy, radius + 2)
                patch += self.brightness * np.clip((radius - np.hypot(across, down)) / 1.5, 0, 1)
        return picture


@dataclass(frozen=True, slots=True)
class Thread:
    """A lit cobweb near the lens, from `at` on. It crosses the middle row at `x`, and bellies out by about `pixels`."""

    x: float = 0.45
    sway: Swing = Draught(0.4)
    pixels: float = 5
    slant: float = 0.4  # pixels across for each one down
    width: float = 3
    brightness: float = 50
    at: float = 0

    def __call__(self, picture: Picture, t: float) -> Picture:
        if t >= self.at:
            height, width = picture.shape
            rows = np.arange(height)[:, None]
            middle = self.x * width + self.slant * (rows - height / 2)
            middle += self.pixels * self.sway(t) * np.sin(np.pi * rows / height)
            columns = middle.astype(int) + np.arange(-(reach := int(3 * self.width) + 1), reach + 1)
            glow = self.brightness * np.exp(-np.square((columns - middle) / self.width))
            picture[rows, columns.clip(0, width - 1)] += glow
        return picture
