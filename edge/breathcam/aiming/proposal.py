"""Boxes to offer as the bed: one around each chest, with room to roll."""

import numpy as np

from breathcam.dsp.arrays import Floats
from breathcam.dsp.tiles import TILE, Grid, Mask
from breathcam.frame import Region

# The least room on each side of a chest, as a share of the picture's longer side. Breathing may show in a single tile.
ROOM = 0.2
# Share of the picture by which a chest's middle must move to get a new box. A box that jitters cannot be judged.
DRIFT = 0.08


class Proposer:
    """Boxes are kept as their two corners, each an x and a y."""

    def __init__(self) -> None:
        self._middles: Floats = np.empty((0, 2))
        self._area: Region | None = None
        self._boxes: tuple[Region, ...] = ()

    def propose(self, chests: list[Mask], area: Region) -> tuple[Region, ...]:
        """For up to two maps of tiles, within `area`. They come in the picture's order, which favours neither."""
        bounds = np.array([_corners(_bounds(chest)) for chest in chests]).reshape(-1, 2, 2)
        axis = int(np.ptp(bounds.mean(axis=1), axis=0).argmax()) if chests else 0
        bounds = bounds[bounds.mean(axis=1)[:, axis].argsort()]
        middles = bounds.mean(axis=1)
        if area == self._area and len(middles) == len(self._middles) and (abs(middles - self._middles) < DRIFT).all():
            return self._boxes
        boxes = [np.clip(_with_room(each, chests[0].shape), *_corners(area)) for each in bounds]
        if len(boxes) == 2:
            border = np.clip((bounds[0, 1, axis] + bounds[1, 0, axis]) / 2, *middles[:, axis])
            boxes[0][1, axis], boxes[1][0, axis] = min(boxes[0][1, axis], border), max(boxes[1][0, axis], border)
        rounded = (box.round(3) for box in boxes)
        self._middles, self._area = middles, area
        self._boxes = tuple(Region(*a.tolist(), *(b - a).round(3).tolist()) for a, b in rounded if (b > a).all())
        return self._boxes


def _bounds(tiles: Mask) -> Region:
    return Grid(tiles.shape[0], tiles.shape[1], TILE).bounds(tiles)


def _corners(region: Region) -> Floats:
    return np.array([[region.x, region.y], [region.x + region.width, region.y + region.height]])


def _with_room(chest: Floats, shape: tuple[int, ...]) -> Floats:
    tiles = np.array(shape[::-1])
    room = max(ROOM * tiles.max(), ((chest[1] - chest[0]) * tiles).min()) / tiles
    return np.array([chest[0] - room, chest[1] + room])
