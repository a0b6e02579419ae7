"""Everything in a room that is not breathing. Places are fractions of the frame."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf

import cv2
import numpy as np

from breathcam.sources.simulator.painting import Picture, as_picture, patch_around
from breathcam.sources.simulator.swings import Sway, Swing

# An effect may draw on the picture that it is given.
Effect = Callable[[Picture, float], Picture]


@dataclass(frozen=True, slots=True)
class Toy:
    """A striped ball on a string."""

    x: float = 0.8
    y: float = 0.25
    sway: Swing = Sway()
    pixels: float = 6
    radius: float = 28
    contrast: float = 80

    def __call__(self, picture: Picture, t: float) -> Picture:
        x = self.x * picture.shape[1] + self.pixels * self.sway(t)
        patch, across, down = patch_around(picture, x, self.y * picture.shape[0], self.radius + 3)
        stripes = 130 + self.contrast * np.tanh(2 * np.sin((across + 0.5 * down) / 3.5))
        patch += (stripes - patch) * np.clip((self.radius - np.hypot(across, down)) / 2, 0, 1)
        return picture


@dataclass(frozen=True, slots=True)
class Shadow:
    """A round shadow that takes `depth` of the light away, with an edge `softness` pixels wide."""

    x: float = 0.7
    y: float = 0.4
    sway: Swing = Sway(0.4)
    pixels: float = 15
    radius: float = 60
    depth: float = 0.25
    softness: float = 30

    def __call__(self, picture: Picture, t: float) -> Picture:
        x = self.x * picture.shape[1] + self.pixels * self.sway(t)
        patch, across, down = patch_around(picture, x, self.y * picture.shape[0], self.radius + 2)
        inside = np.clip((self.radius - np.sqrt(across**2 + down**2)) / self.softness, 0, 1)
        patch *= 1 - self.depth * inside * inside * (3 - 2 * inside)
        return picture


@dataclass(frozen=True, slots=True)
class Flicker:
    """A screen or a hunting exposure, stronger on the left."""

    sway: Swing = Sway(0.6)
    depth: float = 0.05

    def __call__(self, picture: Picture, t: float) -> Picture:
        side = 1 - np.arange(picture.shape[1], dtype=np.float32) * np.float32(0.7 / picture.shape[1])
        picture *= 1 + side * np.float32(self.depth * self.sway(t))
        return picture


@dataclass(frozen=True, slots=True)
class Bands:
    """A dimmed LED lamp and a rolling shutter: `count` bands crawl down the picture."""

    hz: float = 0.4
    depth: float = 0.02
    count: float = 3

    def __call__(self, picture: Picture, t: float) -> Picture:
        rows = np.linspace(0, self.count, len(picture), dtype=np.float32)[:, None]
        picture *= (1 + self.depth * np.sin(2 * np.pi * (rows - self.hz * t))).astype(np.float32)
        return picture


@dataclass(frozen=True, slots=True)
class Lamp:
    """The light changes for a while. A `gain` near 0 is a covered lens."""

    at: float
    seconds: float = inf
    gain: float = 1.25

    def __call__(self, picture: Picture, t: float) -> Picture:
        if 0 <= t - self.at < self.seconds:
            picture *= self.gain
        return picture


@dataclass(frozen=True, slots=True)
class Shake:
    """A mount that vibrates, or sways with the house. The picture's middle goes along a line at `degrees`."""

    sway: Swing = Sway(0.7)
    pixels: float = 0.4
    degrees: float = 53.13
    twist: float = 0  # at 1 the camera turns about a point as far from the middle as a corner is
    parallax: float = 0  # the share by which the bed's near edge goes farther than its middle

    def __call__(self, picture: Picture, t: float) -> Picture:
        height, width = picture.shape
        angle, middle = np.radians(self.degrees), np.array([width - 1, height - 1]) / 2
        shift = self.pixels * self.sway(t) * np.array([np.cos(angle), np.sin(angle)])
        if not (self.twist or self.parallax):
            return as_picture(cv2.getRectSubPix(picture, (width, height), (middle + shift).tolist()))
        turn = self.twist * self.pixels * self.sway(t) / np.hypot(*middle)
        bend = np.array([[0, -turn], [turn, 0]]) + np.outer(shift, (0, self.parallax / middle[1]))
        source = np.column_stack([np.eye(2) + bend, shift - bend @ middle])
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return as_picture(cv2.warpAffine(picture, source, (width, height), None, flags, cv2.BORDER_REFLECT))


@dataclass(frozen=True, slots=True)
class Arm:
    """Somebody reaches in from the top and fusses."""

    at: float
    seconds: float = 10
    x: float = 0.45
    y: float = 0.5

    def __call__(self, picture: Picture, t: float) -> Picture:
        height, width = picture.shape
        reach = min(1, t - self.at, self.at + self.seconds - t)
        if reach > 0:
            hand = int(self.x * width + 16 * np.sin(4.3 * t)), int(reach * self.y * height + 12 * np.cos(2.7 * t))
            cv2.line(picture, (hand[0] - height // 5, -height // 4), hand, (80,), height // 8)
            cv2.circle(picture, hand, height // 12, (125,), -1)
        return picture


@dataclass(frozen=True, slots=True)
class Clock:
    """The time that a network camera prints into its picture. At a `scale` of 1 the digits are 18 pixels high."""

    x: float = 0
    y: float = 0
    scale: float = 1

    def __call__(self, picture: Picture, t: float) -> Picture:
        text = f"02:{int(t) // 60 % 60:02}:{int(t) % 60:02}"
        stamp = np.zeros((40, 140), np.uint8)
        cv2.putText(stamp, text, (8, 30), cv2.FONT_HERSHEY_DUPLEX, 0.8, (255,), 2)
        scaled = cv2.resize(stamp, None, fx=self.scale, fy=self.scale, interpolation=cv2.INTER_AREA)
        under = picture[int(self.y * picture.shape[0]) :, int(self.x * picture.shape[1]) :][
            : len(scaled), : scaled.shape[1]
        ]
        np.maximum(under, scaled[: len(under), : under.shape[1]], out=under)
        return picture


printed_clock = Clock()
