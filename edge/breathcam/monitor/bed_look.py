"""How the bed looks, as one brightness for each tile, and how far two such looks differ."""

from dataclasses import dataclass

import cv2
import numpy as np

from breathcam.dsp.arrays import TINY, Floats, edge_agreement
from breathcam.dsp.tiles import Mask
from breathcam.measuring.measurement import Measurement

# A tile's value is STEPS x ln(1 + its light / (FLOOR x the mean light)). The floor calms dark tiles, where a
# few grey values are a large share.
STEPS, FLOOR = 100, 0.5
# A difference from the light's even slope over the picture, beyond which a tile has little say in that slope.
OUTLIER = 0.03
FITS = 5
# The weight of a difference over a square of so many tiles a side. The small square makes a small sleeper count like a
# large one. The large square finds a cover of nearly the sheet's shade, which is wider than a crease.
SQUARES = {2: 1, 6: 1.8}
# Where half the tiles differ by more than this, creases add to the worst difference, so that is discounted a little.
CREASED, MOST_DISCOUNT = 0.011, 1.2
# The edges of two looks agree this far in any light, but not once the camera has turned.
SAME_VIEW = 0.5


@dataclass(frozen=True, slots=True)
class Look:
    """The same at any exposure."""

    rows: int
    columns: int
    tiles: bytes

    @staticmethod
    def of(measurement: Measurement) -> "Look":
        light = np.abs(measurement.light.astype(float))
        values = STEPS * np.log1p(light / (FLOOR * light.mean() + TINY))
        return Look(*measurement.grid.shape, values.round().clip(0, 255).astype(np.uint8).tobytes())

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    def difference(self, other: "Look", where: Mask) -> float:
        """The RMS over the square of tiles that differs most."""
        if other.shape != self.shape:
            return np.inf
        change = _without_slope(self._logs() - other._logs())
        squared = np.square(change) * where.reshape(self.shape)
        worst = max(
            weight * np.sqrt(cv2.blur(squared, (side, side), borderType=cv2.BORDER_CONSTANT).max())
            for side, weight in SQUARES.items()
        )
        return float(worst / np.clip(np.median(np.abs(change)) / CREASED, 1, MOST_DISCOUNT))

    def same_view(self, other: "Look") -> bool:
        return other.shape == self.shape and edge_agreement(self._logs(), other._logs()) > SAME_VIEW

    def _logs(self) -> Floats:
        return np.frombuffer(self.tiles, np.uint8).reshape(self.shape) / np.float32(STEPS)


def _without_slope(change: Floats) -> Floats:
    """Takes out light that has grown evenly, or towards one side. Anything more supple would take out a sleeper."""
    plane = np.vstack([np.ones(change.size), *np.indices(change.shape).reshape(2, -1)])
    values = change.ravel()
    rest = values - np.median(values)
    for _ in range(FITS):
        weighted = plane / (1 + np.square(rest / OUTLIER))
        rest = values - np.linalg.solve(weighted @ plane.T, weighted @ values) @ plane
    return rest.reshape(change.shape)
