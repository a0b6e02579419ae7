"""Where a movement shows, and how its channels add up to one waveform."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from breathcam.dsp.arrays import Floats, Indices
from breathcam.dsp.tiles import Grid, Mask

# Channels that a waveform is made of, at the most.
MEMBERS = 12
# A member with less than this share of the clearest one's is not part of the place.
STRONG = 0.15


@dataclass(frozen=True)
class SpatialFilter:
    """The waveform is the members' steps times their weights, summed up."""

    members: Indices  # channels, the clearest first
    weights: Floats
    shares: Floats  # of each member in the waveform; they add up to 1
    grid: Grid

    @cached_property
    def tiles(self) -> Indices:
        """Each member's."""
        return self.members % self.grid.count

    @cached_property
    def place(self) -> Mask:
        place = self.grid.none()
        place[self.tiles[self.shares >= STRONG * self.shares.max()]] = True
        return place

    @cached_property
    def dense(self) -> Floats:
        """The weights of all channels."""
        weights = np.zeros(2 * self.grid.count, np.float32)
        weights[self.members] = self.weights
        return weights

    def times(self, scale: float) -> "SpatialFilter":
        return replace(self, weights=self.weights * np.float32(scale))

    def towards(self, other: "SpatialFilter", share: float) -> "SpatialFilter":
        weights, shares = (1 - share) * self.dense + share * other.dense, np.zeros_like(self.dense)
        for each, part in ((self, 1 - share), (other, share)):
            shares[each.members] += part * each.shares
        members = np.argsort(-shares)[: min(MEMBERS, np.count_nonzero(shares))]
        return SpatialFilter(members, weights[members], shares[members] / shares[members].sum(), self.grid)

    def within(self, tiles: Mask) -> "SpatialFilter":
        kept = tiles[self.tiles]
        share = self.shares[kept].sum()
        return SpatialFilter(self.members[kept], self.weights[kept] / share, self.shares[kept] / share, self.grid)
