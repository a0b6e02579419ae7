"""Repeats the simulation of Prathosh et al. (Table I, section III.A) with the deconvolution that `simo` uses.

The paper does not define its signal-to-noise ratio. Here it is the channels' mean signal power over the noise's.
"""

import argparse

import numpy as np

from breathcam.dsp.arrays import Floats
from breathcam.dsp.deconvolution import membership
from breathcam.dsp.likelihood import likeliest_frequency

_K = np.arange(1, 11)
_ODD = 2 * _K - 1
# Table I: each harmonic's amplitude, and its frequency in Hz.
SIGNALS: dict[str, tuple[list[float], list[float]]] = {
    "one frequency": ([1], [5]),
    "two frequencies": ([1, 1 / 3], [2.5, 7.5]),
    "three frequencies": ([1, 1 / 3, 1 / 2], [2, 6, 12]),
    "four frequencies": ([1, 1 / 6, 1 / 8, 1 / 12], [2.5, 5, 10, 12.5]),
    "sawtooth": ((1 / _K).tolist(), (2.0 * _K).tolist()),
    "square": ((1 / _ODD).tolist(), (2.0 * _ODD).tolist()),
    "triangle": (((-1) ** (_K - 1) / _ODD**2).tolist(), (2.0 * _ODD).tolist()),
}
CHANNELS = 5000
# The paper gives neither. This holds the 38 Hz harmonic, and a whole number of every period.
SAMPLE_HZ, SECONDS = 200, 2
DECIBELS = -15, -10, -5, -2, 1, 25
# Multiples of the true frequency that the basis is wrongly given, at 0 dB.
WRONG_BASES = 0.05, 0.25, 0.5, 0.75, 1.25, 1.5, 2


def simulate(name: str, decibels: float, samples: int, rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
    """The input, its fundamental alone, and the noisy outputs as samples by channels."""
    amplitudes, hertz = (np.array(values) for values in SIGNALS[name])
    angles = 2 * np.pi * np.outer(np.arange(samples) / SAMPLE_HZ, hertz)
    gains = amplitudes[:, None] * rng.uniform(0, 1, (len(hertz), CHANNELS))
    phases = rng.uniform(-np.pi, np.pi, CHANNELS)
    outputs = np.sin(angles) @ (gains * np.cos(phases)) + np.cos(angles) @ (gains * np.sin(phases))
    outputs += rng.normal(0, outputs.std() / 10 ** (decibels / 20), outputs.shape)
    return np.sin(angles) @ amplitudes, np.sin(angles[:, 0]), outputs


def estimate(outputs: Floats, reference: Floats, period: float) -> Floats:
    """As in the paper, the channels are chosen from a single period."""
    first = slice(round(period))
    wave: Floats = outputs[:, membership(outputs[first], reference[first], period)].mean(1)
    return wave


def correlation(name: str, decibels: float, rng: np.random.Generator) -> float:
    """The channels' phases are uniform, so only the input's can orient the disk, as in the paper's corollary 1."""
    signal, fundamental, outputs = simulate(name, decibels, SECONDS * SAMPLE_HZ, rng)
    return float(np.corrcoef(signal, estimate(outputs, fundamental, SAMPLE_HZ / SIGNALS[name][1][0]))[0, 1])


def right_fundamentals(name: str, rng: np.random.Generator) -> int:
    """With how many of the wrong bases the estimate still peaks at the true frequency."""
    hertz, right = SIGNALS[name][1][0], 0
    periods = [SAMPLE_HZ / hertz / multiple for multiple in WRONG_BASES]
    outputs = simulate(name, 0, round(max(periods)), rng)[2]
    for period in periods:
        wave = estimate(outputs, np.sin(2 * np.pi * np.arange(len(outputs)) / period), period)
        right += abs(likeliest_frequency(wave[:, None], 0, 0.5)[0] * SAMPLE_HZ - hertz) < 0.5 / SECONDS
    return right


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    rng = np.random.default_rng(abs(parser.parse_args().seed))
    print("| signal |", *(f"{decibels} dB |" for decibels in DECIBELS), "rate right with a wrong basis |")
    print("| --- " * (len(DECIBELS) + 2) + "|")
    for name in SIGNALS:
        cells = [f"{correlation(name, decibels, rng):.3f} |" for decibels in DECIBELS]
        print(f"| {name} |", *cells, f"{right_fundamentals(name, rng)} of {len(WRONG_BASES)} |")


if __name__ == "__main__":
    main()
