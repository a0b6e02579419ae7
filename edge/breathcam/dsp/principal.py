"""The one pattern in which many channels move together."""

import numpy as np

from breathcam.dsp.arrays import TINY, Floats

# Samples over which a change is taken. Unlike positions, changes are not ruled by a limb that settles or a codec's
# lasting errors; over fewer samples they would be ruled by noise.
LAG = 5
# Multiples of the usual change to which a larger one is cut, so that a twitch does not set the pattern.
LARGEST_CHANGE = 1.3


def tamed_changes(window: Floats) -> tuple[Floats, Floats]:
    """The changes of a window, samples by channels, in units of each channel's noise; and that noise."""
    changes = window[LAG:] - window[:-LAG]
    noise = np.abs(np.diff(changes, 2, axis=0)).mean(0)
    noise += np.median(noise) + TINY  # a codec holds some pixels exactly still, which is not the absence of noise
    changes = (changes - changes.mean(0)) / noise
    sizes = np.linalg.norm(changes, axis=1) + TINY
    changes *= np.minimum(1, LARGEST_CHANGE * np.median(sizes) / sizes)[:, None]
    return changes, noise


def principal_weights(window: Floats) -> Floats:
    """Weights that sum the channels of a window, samples by channels, into its first principal component."""
    changes, noise = tamed_changes(window)
    wave = np.linalg.eigh(changes @ changes.T)[1][:, -1]
    pattern = wave @ changes
    follows = np.square(pattern) / (np.square(changes).sum(0) + TINY)
    weights: Floats = pattern * follows / noise
    return weights
