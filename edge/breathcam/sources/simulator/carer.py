"""What a parent does at the bed, and what that leaves behind. Places are fractions of the frame."""

from dataclasses import dataclass
from functools import lru_cache
from math import inf

import cv2
import numpy as np
from numpy.typing import NDArray

from breathcam.sources.simulator.painting import Picture, cloth

# Frames from the middle at which nothing of a body shows.
OUT_OF_VIEW = 1.3
# Seconds until hands have reached the sleeper, and until they have a grip.
REACH_SECONDS, GRIP_SECONDS = 2, 3


def _eased(done: float) -> float:
    done = min(max(done, 0), 1)
    return done * done * (3 - 2 * done)


@dataclass(frozen=True, slots=True)
class Hands:
    """Two arms come in from the side at `degrees`, fuss at a place, and leave."""

    at: float
    x: float = 0.45
    y: float = 0.5
    degrees: float = 270  # 0 is the right side, and 270 the top
    seconds: float = 8
    grey: float = 90

    @property
    def way_out(self) -> NDArray[np.float64]:
        angle = np.radians(self.degrees)
        return np.array([OUT_OF_VIEW * np.cos(angle), OUT_OF_VIEW * np.sin(angle)])

    def __call__(self, picture: Picture, t: float, carried: float = 0) -> Picture:
        if not 0 < t - self.at < self.seconds:
            return picture
        (height, width), way = picture.shape, self.way_out
        out = max(1 - _eased(min(t - self.at, self.at + self.seconds - t) / REACH_SECONDS), carried)
        for side in (-1, 1):
            fuss = 0.03 * np.array([np.sin(4.3 * t + side), np.cos(2.9 * t - side)])
            hand = np.array([self.x, self.y]) + out * way + 0.06 * side * way[::-1] * (1, -1) + fuss
            wrist, shoulder = ((round(x * width), round(y * height)) for x, y in (hand, hand + way))
            cv2.line(picture, shoulder, wrist, (self.grey,), height // 9)
            cv2.circle(picture, wrist, height // 14, (135,), -1)
        return picture


@dataclass(frozen=True, slots=True)
class Lift:
    """An effect whose hands carry the sleeper `out` the way they came. Others may bring them `back`."""

    out: Hands
    back: Hands | None = None
    turn: float = 0  # degrees by which they then lie otherwise

    def offset(self, t: float) -> tuple[float, float, float]:
        hands, carried = self._carrying(t)
        dx, dy = carried * hands.way_out
        return dx, dy, self.turn * (carried if hands is self.out else 1)

    def __call__(self, picture: Picture, t: float) -> Picture:
        hands, carried = self._carrying(t)
        return hands(picture, t, carried)

    def _carrying(self, t: float) -> tuple[Hands, float]:
        """Whose hands, and how far the sleeper is from the bed, up to 1."""
        hands = self.back if self.back and t >= self.back.at else self.out
        since = t - hands.at if hands is self.out else hands.at + hands.seconds - t
        return hands, _eased((since - GRIP_SECONDS) / (hands.seconds - GRIP_SECONDS))


@lru_cache(maxsize=32)
def _patches(shape: tuple[int, int], size: float, seed: int) -> Picture:
    return cloth(shape, size * shape[0], np.random.default_rng(seed))


@dataclass(frozen=True, slots=True)
class Relight:
    """For a while the light falls otherwise: in patches of `size`, `depth` deep, and `slope` stronger on the right.

    Small patches are the creases of a sheet that has been disturbed.
    """

    at: float
    seconds: float = inf
    gain: float = 1
    slope: float = 0
    depth: float = 0.2
    size: float = 0.25
    seed: int = 0

    def __call__(self, picture: Picture, t: float) -> Picture:
        if 0 <= t - self.at < self.seconds:
            across = np.linspace(-0.5, 0.5, picture.shape[1], dtype=np.float32)
            picture *= self.gain * np.exp(
                self.slope * across + self.depth * _patches(picture.shape, self.size, self.seed)
            )
        return picture


@dataclass(frozen=True, slots=True)
class Blanket:
    """It is pulled up from below over a sleeper, head and all. The mound is lit on one side, by the share `shading`."""

    at: float
    x: float = 0.45
    y: float = 0.5
    radius: float = 0.4  # of the frame's height
    grey: float = 150  # in the middle of the picture; the sheet's is 150
    shading: float = 0.1
    seconds: float = 3

    def __call__(self, picture: Picture, t: float) -> Picture:
        if t > self.at:
            height, width = picture.shape
            y, x = np.linspace(0, 1, height, dtype=np.float32)[:, None], np.linspace(0, 1, width, dtype=np.float32)
            below = 1 - _eased((t - self.at) / self.seconds)
            across, down = (x - self.x) * width / height / self.radius, (y - self.y - below) / self.radius
            off_centre = across**2 + down**2
            mound = 1 + 4.7 * self.shading * across * np.exp(-4 * off_centre)
            cover = self.grey * mound * (1 - 0.8 * ((x - 0.5) ** 2 + (y - 0.5) ** 2))
            picture += (cover - picture) * np.clip(20 * (1 - off_centre), 0, 1)
        return picture
