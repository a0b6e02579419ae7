"""Pictures of a bed and a body, as a night camera sees them."""

from dataclasses import dataclass
from typing import cast

import cv2
import numpy as np
from numpy.typing import NDArray

Picture = NDArray[np.float32]

# The body is painted on a square of this many pixels, lying along x with its chest at the centre.
BODY_CANVAS = 400


@dataclass(frozen=True, slots=True)
class Bedding:
    """Contrasts are in grey values."""

    sheet: float = 2  # of its weave or print: 0 is a plain one
    grain: float = 6  # pixels across the pattern of the sleeper's clothes
    creases: int = 0  # in those clothes
    blanket: bool = False  # it covers all but the head


def as_picture(image: cv2.typing.MatLike) -> Picture:
    return cast(Picture, image)


def cloth(shape: tuple[int, int], grain: float, rng: np.random.Generator) -> Picture:
    """Random texture of unit spread, with features about `grain` pixels across."""
    coarse = rng.standard_normal([int(side / grain) + 2 for side in shape], np.float32)
    return as_picture(cv2.resize(coarse, shape[::-1], interpolation=cv2.INTER_CUBIC))


def patch_around(picture: Picture, x: float, y: float, reach: float) -> tuple[Picture, Picture, Picture]:
    """The part of the picture around a point, and each of its pixels' offsets from that point."""
    height, width = picture.shape
    rows, columns = (slice(max(0, int(c - reach)), max(0, int(c + reach))) for c in (y, x))
    across = np.arange(width, dtype=np.float32)[columns] - np.float32(x)
    down = np.arange(height, dtype=np.float32)[rows, None] - np.float32(y)
    return picture[rows, columns], across, down


def paint_bed(size: tuple[int, int], bedding: Bedding, rng: np.random.Generator) -> Picture:
    """A creased sheet between cot bars, with a few soft toys, darker towards the corners."""
    width, height = size
    bed = 150 + 6 * cloth((height, width), 40, rng) + bedding.sheet * cloth((height, width), 5, rng)
    for _ in range(4):
        centre = int(rng.uniform(0.1, 0.9) * width), int(rng.uniform(0.1, 0.9) * height)
        axes = int(height * rng.uniform(0.03, 0.07)), int(height * 0.025)
        cv2.ellipse(bed, centre, axes, rng.uniform(0, 180), 0, 360, (rng.choice([95.0, 200.0]),), -1)
    y, x = np.ogrid[:height, :width]
    rail = (abs(x / width - 0.5) > 0.45) | (abs(y / height - 0.5) > 0.46)
    bed = np.where(rail, np.where((x + y) * 480 // height // 18 % 2, 35, 110), bed)
    bed *= 1 - 0.8 * ((x / width - 0.5) ** 2 + (y / height - 0.5) ** 2)
    return as_picture(cv2.GaussianBlur(bed.astype(np.float32), (0, 0), 1))


def paint_body(pattern: float, bedding: Bedding, rng: np.random.Generator) -> tuple[Picture, Picture]:
    """A body and its opacity. `pattern` is the contrast of its clothes in grey values: 2 is a plain blanket."""
    shape, middle = (BODY_CANVAS, BODY_CANVAS), BODY_CANVAS // 2
    body = rng.uniform(165, 195) + 10 * cloth(shape, 28, rng) + pattern * cloth(shape, bedding.grain, rng)
    clothes = body.copy()
    opacity = np.zeros(shape, np.float32)
    for side in (-1, 1):
        for joint, reach in ((-45, rng.uniform(-80, 10)), (75, rng.uniform(50, 85))):
            start = middle + joint, middle + side * 45
            end = int(start[0] + reach), int(start[1] + side * rng.uniform(15, 55))
            cv2.line(body, start, end, (105,), 26)
            cv2.line(opacity, start, end, (1,), 26)
    cv2.ellipse(opacity, (middle + 10, middle), (90, 56), 0, 0, 360, (1,), -1)
    if bedding.blanket:
        body = clothes
        cv2.ellipse(opacity, (middle + 50, middle), (140, 125), 0, 0, 360, (1,), -1)
    for _ in range(bedding.creases):
        start = int(middle + rng.normal(0, 35)), int(middle + rng.normal(0, 30))
        end = int(start[0] + rng.normal(0, 25)), int(start[1] + rng.normal(0, 25))
        cv2.line(body, start, end, (rng.uniform(60, 150),), int(rng.integers(2, 7)))
    head = np.zeros(shape, np.float32)
    cv2.circle(head, (middle - 115, middle), 44, (1,), -1)
    body += head * (60 + 14 * cloth(shape, 5, rng) - body)
    blurred = [cv2.GaussianBlur(image.astype(np.float32), (0, 0), 1) for image in (body, np.maximum(opacity, head))]
    return as_picture(blurred[0]), as_picture(blurred[1])
