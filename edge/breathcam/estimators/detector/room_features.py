"""Whether a rhythm is the room's: it keeps time with the light, the lens, the mount or far tiles, however late.

A codec follows a change of light with a delay, so what it fakes is often a quarter of a cycle behind its cause.
"""

import numpy as np

from breathcam.dsp.arrays import TINY, Floats, middle
from breathcam.estimators.detector.models import Features, ln
from breathcam.estimators.detector.window import FOLLOWS, REACH, SAMPLED, Rhythm, Window, distances

# Light that changes more slowly than this fakes no rhythm.
DRIFT_HZ = 0.15


def room_features(rhythm: Rhythm, window: Window) -> Features:
    basis, band, grid = window.basis, window.basis.bands[rhythm.rate], window.grid
    turning = basis.turning(rhythm.cosines * np.sqrt(basis.peaks[rhythm.rate]))
    phases = np.array([turning.real, turning.imag]) @ basis.waves.T
    phases *= band / np.sqrt(np.square(phases) @ band + TINY)[:, None]

    def in_time(cosines: Floats, power: Floats) -> tuple[Floats, Floats]:
        """The power of each column that keeps time with the rhythm, and its share of the column's."""
        kept = np.square(phases @ cosines).sum(0)
        return kept, kept / (band @ power + TINY)

    def swing(powers: Floats) -> float:
        return ln((middle(powers) / window.length) ** 0.5 + 1e-4)

    light_power = np.square(window.lights)
    light_kept, light_shares = in_time(window.lights, light_power)
    far = distances(grid, int(rhythm.filter.tiles[0]))[::SAMPLED] > REACH + 1
    following = in_time(window.cosines, window.power)[1].reshape(2, -1)[:, ::SAMPLED] > 2 * FOLLOWS
    lens = basis.of_steps @ window.samples.sharpness
    lens_kept, lens_shares = in_time(lens, np.square(lens))
    return {
        "lens_at_rate": ln((lens_kept[0] / window.length) ** 0.5 + 1e-3),
        "lens_in_time": float(lens_shares[0]),
        "lights_in_time": middle(light_shares),
        "lights_at_rate": swing(light_kept),
        "lights_unsteady": swing(light_power[basis.hz > DRIFT_HZ].sum(0)),
        "shake_in_time": float(in_time(window.shake, np.square(window.shake))[1].max()),
        "far_in_time": ln(int((following & far).sum()) / max(2 * int(far.sum()), 1) + 0.01),
    }
