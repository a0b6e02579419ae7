"""Blind deconvolution of one periodic input from many channels (Prathosh et al., section II)."""

import numpy as np

from breathcam.dsp.arrays import TINY, Floats, Indices
from breathcam.dsp.likelihood import likeliest_frequency

# The radii of exclusion that are tried, as shares of the disk's. Beyond these, too few channels are left.
RADII = np.linspace(0, 0.6, 7)
# A line of the spectrum counts as zero below this share of the strongest.
ZERO_LINE = 0.02
# The semi-axes of the disk that pure tones fill (eq. 16 and 17).
AXES = np.array([3 * np.sqrt(5) / np.pi**2, np.sqrt(3) / np.pi])


def deconvolve(series: Floats, proxy: Floats, lowest: float, highest: float) -> Indices:
    """The channels of `series`, samples by channels, whose mean is the input. Frequencies are in cycles a sample.

    The first round's estimate is the second's proxy, which mends a wrong first period (section III.A.2).
    """
    wave = proxy
    for _ in range(2):
        members = membership(series, wave, 1 / likeliest_frequency(wave[:, None], lowest, highest)[0])
        wave = series[:, members].mean(1)
    return members


def membership(series: Floats, reference: Floats, period: float) -> Indices:
    """X+ (eq. 54): the half of the disk that is in phase with `reference`, less the centre that is mostly noise."""
    points = disk(series, reference, period)
    radii = np.abs(points) * (points.real > 0)
    rings = [np.flatnonzero(radii >= max(share * radii.max(), min(radii.max(), TINY))) for share in RADII]
    return min(rings, key=lambda members: _spectral_lines(series[:, members].mean(1)))


def disk(series: Floats, reference: Floats, period: float) -> np.ndarray[tuple[int, ...], np.dtype[np.complex128]]:
    """Each channel's quadratic coefficients as b + ia, turned so that the reference's lie on the real axis.

    The ellipse is scaled to a circle, and the window's periods are averaged.
    """
    length = min(max(3, round(period)), len(series))
    along = (2 * np.arange(length) + 1) / length - 1
    basis = np.array([np.sqrt(5) / 2 * (3 * along**2 - 1), np.sqrt(3) * along])  # eq. 9 and 10
    a, b = (basis - basis.mean(1, keepdims=True)) / AXES[:, None] / length
    count = len(series) // length
    turns = (reference[-count * length :].reshape(count, length) @ (b + 1j * a)).conj()
    kernel = np.outer(turns / (np.abs(turns).sum() + TINY), b + 1j * a).ravel()
    real, imaginary = np.array([kernel.real, kernel.imag], series.dtype) @ series[-count * length :]
    return np.asarray((real + 1j * imaginary) / (series.std(0) + TINY), np.complex128)  # unit norm: lemma 5


def _spectral_lines(wave: Floats) -> int:
    """The l0 norm of the spectrum, whose inverse is the goodness of estimation (section II.G.2)."""
    lines = np.abs(np.fft.rfft(wave - wave.mean()))
    return int(np.count_nonzero(lines > ZERO_LINE * lines.max()))
