"""Short names for the array types of the signal path, and small measures of arrays."""

from math import sqrt

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.floating]
Indices = NDArray[np.intp]

# Added to a divisor that may be 0.
TINY = 1e-20


def middle(values: Floats) -> float:
    """The median, or the upper of two. Many times quicker than NumPy's on a short array."""
    ranked = values.flatten()
    ranked.sort()
    return float(ranked[ranked.size // 2])


def likeness(first: Floats, second: Floats) -> float:
    """The cosine of the angle between two vectors; 0 if one is nothing."""
    return float(first @ second) / (sqrt(float(first @ first) * float(second @ second)) + TINY)


def edge_agreement(first: Floats, second: Floats) -> float:
    """From -1 to 1, how far two pictures' edges slope the same way. One that a lamp has washed out has no say."""
    ours, theirs = (np.concatenate((p[1:] - p[:-1], p[:, 1:] - p[:, :-1]), None) for p in (first, second))
    say = np.minimum(np.abs(ours), np.abs(theirs))
    return float(say @ np.sign(ours * theirs) / (say.sum() + TINY))


def quantile(values: Floats, share: float) -> float:
    """As NumPy's, without its overhead, which counts on every frame."""
    rank = share * (len(values) - 1)
    between: list[float] = np.sort(values)[int(rank) : int(rank) + 2].tolist()
    return between[0] + (between[-1] - between[0]) * (rank % 1)
