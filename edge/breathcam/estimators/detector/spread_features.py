"""The features of a chest in how a rhythm spreads over the picture."""

import numpy as np

from breathcam.dsp.arrays import TINY, Floats, Indices, middle
from breathcam.estimators.detector.models import Features, ln
from breathcam.estimators.detector.window import FOLLOWS, REACH, Rhythm, Window, distances


def spread_features(rhythm: Rhythm, window: Window) -> Features:
    """A chest moves in one place and drags the cloth along. A toy moves alone, and a camera moves everything."""
    grid, band, shares = window.grid, window.basis.bands[rhythm.rate], rhythm.filter.shares
    away = distances(grid, int(rhythm.filter.tiles[0]))
    near, far = np.flatnonzero(away <= REACH), np.flatnonzero(away > REACH + 1)
    slopes, fits = (
        part.reshape(2, -1) for part in window.fit(rhythm.cosines, rhythm.rate, window.cosines, window.power)
    )
    energy, powers = band @ np.square(rhythm.cosines) + TINY, (band @ window.power).reshape(2, -1)
    noise, left = window.noise(rhythm.rate).reshape(2, -1), powers * (1 - fits)
    near_fits, far_fits, others = fits[:, near], np.maximum(*fits)[far], np.maximum(*(left / noise))
    moves = slopes[:, near] * np.minimum(np.square(near_fits / (2 * FOLLOWS)), 1)
    # The most that each tile may be moving with it. A tile without detail can hide much.
    most = np.sqrt((np.square(slopes) + left / (8 * energy)).sum(0)) / (np.hypot(*moves).max() + TINY)
    shaken = np.square(window.shake)
    return {
        "members": -ln(shares @ shares),
        "near_follow": float(near_fits.sum()) / near_fits.size,
        "far_follow": float(far_fits.sum()) / max(len(far), 1),
        "far_follow_closely": ln(np.count_nonzero(far_fits > 2 * FOLLOWS) / max(len(far), 1) + 0.005),
        "others_close": ln(others[away <= 1].mean() + 0.05),
        "others_far": ln(np.count_nonzero(others[far] > 10) / max(len(far), 1) + 0.01),
        "room_noise": ln(window.floor[rhythm.rate], window.basis.peaks[rhythm.rate].sum()),
        "shake": ln(band @ shaken.sum(1) / energy + 0.01),
        "with_shake": float(window.fit(rhythm.cosines, rhythm.rate, window.shake, shaken)[1].max()),
        **_of_field(moves.reshape(2, np.ptp(near // grid.columns) + 1, -1)),
        **_of_edge(most[near], np.maximum(*near_fits), away[near]),
        **_of_rest(rhythm, window, np.concatenate([near, near + grid.count]), slopes.ravel(), noise.ravel()),
    }


def _of_field(field: Floats) -> Features:
    """Cloth moves much as the cloth beside it, and leaves go their own ways. `field` is 2 by rows by columns."""
    moves = field.reshape(2, -1)
    travel, ((across, both), (_, down)) = np.hypot(*moves), (moves @ moves.T).tolist()
    power, ranked = across + down + TINY, np.sort(travel)
    joined = np.vdot(field[:, 1:], field[:, :-1]) + np.vdot(field[:, :, 1:], field[:, :, :-1])
    return {
        "extent": ln(travel.sum() ** 2, power),
        "joined": float(joined) / (2 * power),
        "one_way": float(np.hypot(*(moves @ travel))) / power,
        "one_axis": ((across - down) ** 2 + 4 * both**2) ** 0.5 / power,
        "plateau": float(ranked[-3:][0] / (ranked[-1] + TINY)),
    }


def _of_edge(most: Floats, fits: Floats, away: Indices) -> Features:
    """A breath fades out over some tiles. Right beside a toy the bed stands still."""
    next_to, beyond = (away == ring if (away == ring).any() else away == 0 for ring in (1, 2))
    return {
        "beside": ln(middle(most[next_to]) + 0.003),
        "stillest_beside": ln(most[next_to].min() + 0.003),
        "beyond": ln(middle(most[beyond]) + 0.003),
        "beyond_follow": float(fits[beyond].mean()),
    }


def _of_rest(rhythm: Rhythm, window: Window, near: Indices, slopes: Floats, noise: Floats) -> Features:
    """A chest has one movement. A plant has several, and down a curtain the same one runs late."""
    basis, rate, scale = window.basis, rhythm.rate, 1 / np.sqrt(noise[near])
    weights = np.sqrt(basis.bands[rate])
    wave, slopes = rhythm.cosines * weights, slopes[near] * scale
    rest = window.cosines[:, near] * weights[:, None] * scale - np.outer(wave, slopes)
    own = np.square(slopes) * (wave @ wave)
    late = basis.turning(rhythm.cosines * np.sqrt(basis.peaks[rate])).imag @ basis.waves.T * weights
    at_rate = rest * np.sqrt(basis.peaks[rate] + 0.1)[:, None]
    return {
        "alone": ln(own.sum(), np.square(rest).sum(0) @ (own > own.max() / 10)),
        # The norm of their products is about the power of the strongest movement that is left.
        "second_movement": ln(np.linalg.norm(at_rate @ at_rate.T), own.sum()),
        "runs_late": ln(np.square(late @ rest).sum() / (late @ late + TINY), own.sum()),
    }
