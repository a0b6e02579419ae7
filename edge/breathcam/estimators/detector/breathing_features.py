"""What the last steps show of a tracked chest, against its baseline. None decides alone: the breathing model does."""

from math import log

import numpy as np

from breathcam.dsp.arrays import TINY, Floats
from breathcam.estimators.detector.baseline import STEPS, Baseline, Pace, Surroundings
from breathcam.estimators.detector.history import HZ, LEAST_NOISE, Samples
from breathcam.estimators.detector.models import ln

# Guesses at the waveform, each fooled by something else; and what may fake one. Only the guesses have a sign.
GUESSES = "plain", "all_near", "calm_tiles", "unmixed", "shading"
FAKES = "between_halves", "shake", "lamp", "lens"
GROUPS = "members", "near", "light", "far", "own_light"
# Shares of the light and of the sharpness: about the least swing that can fake a movement.
LAMP, LENS = 0.003, 0.01
# One tile in so many stands for the whole room.
ROOM = 5


def breathing_features(samples: Samples, baseline: Baseline, period: float) -> dict[str, Floats]:
    """For each of STEPS steps, the last of which ends with the samples. Steps before their first are blank."""
    pace, around, filter, size = Pace.of(period), baseline.around, baseline.filter, baseline.size
    # From here on time runs along the rows, so that a group of channels is one block of memory.
    changes, swinging = samples.rows.T[around.columns], pace.swings[-len(samples.rows) :]
    swings = changes @ swinging
    plain, all_near, shading, between_halves = around.mixes @ swings
    # In units of their usual noise: the channels, and what the breath leaves of them.
    seen = swings * around.scales[:, None]
    left = seen - around.due[:, None] * plain
    lights = samples.light.T[::ROOM].copy()
    lamp, lens = lights.sum(0) * (size / LAMP / len(lights)), samples.sharpness[:, 0] * (size / LENS)
    fakes = np.array([samples.shake @ around.of_shake, lamp, lens]) @ swinging
    guesses = plain, all_near, _calm_tiles(seen, left, around, pace), _unmixed(plain, left, baseline), shading
    steady = {
        "clarity": ln(around.clarity * size**2),
        "shading_clarity": ln(around.shading_clarity * size**2 + 0.1),
        "recent_size": ln(baseline.recent_size, size),
        "members": -ln(filter.shares @ filter.shares),
        "steps_a_breath": log(period / pace.step),
        "period": log(period / HZ),
        "frame_spacing": log(max(samples.frame_samples, 1)),
    }
    return {
        **_of_waves(np.array([*guesses, between_halves, *fakes], np.float32) / size, pace),
        **_of_pattern(plain, seen, left, baseline, pace),
        **_of_noise(samples, around.mixes[0] @ changes / size, baseline, pace),
        **dict(zip(steady, np.array([*steady.values()], np.float32)[:, None].repeat(STEPS, 1), strict=True)),
    }


def _calm_tiles(seen: Floats, left: Floats, around: Surroundings, pace: Pace) -> Floats:
    due, trust = around.due[around.motion], 1 / (1 + np.square(left[around.motion]) @ (2 * pace.over_breath))
    wave: Floats = due @ (seen[around.motion] * trust) / (np.square(due) @ trust + TINY)
    return wave


def _unmixed(plain: Floats, left: Floats, baseline: Baseline) -> Floats:
    """What moves the tiles in other proportions than a breath shows in the rest too, and is regressed out."""
    rest = left[: baseline.around.light.stop].astype(np.float64)
    gram = rest.T @ rest
    ridge = 4 * len(rest) + 2 * baseline.size**2 * baseline.around.clarity + 1e-4 * float(np.vdot(rest, rest))
    gram.ravel()[:: STEPS + 1] += ridge
    return ridge * np.linalg.solve(gram, plain)


def _of_waves(waves: Floats, pace: Pace) -> dict[str, Floats]:
    """How large each is, whether it agrees with the plain one, and whether it repeats at the breath's pace."""
    guesses, least, moments = len(GUESSES), np.float32(1e-3), np.array([np.square(waves), waves * waves[0]])
    (power, shared), (run_power, run_shared) = moments @ pace.over_breath, moments @ pace.over_run
    agreement = shared[1:guesses] / (np.sqrt(power[1:guesses] * power[0]) + least)
    faked = np.square(run_shared[guesses:]) / (run_power[guesses:] * run_power[0] + least**2)
    return {
        **_named("wave", GUESSES, np.arcsinh(2 * waves[:guesses])),
        **_named("size", GUESSES + FAKES, np.log(power + least)),
        **_named("agreement", GUESSES[1:], agreement),
        **_named("follows", FAKES, faked),
        **_named("paced", GUESSES, _power_at_pace(waves[:guesses], pace) / (run_power[:guesses] + least)),
    }


def _of_pattern(plain: Floats, seen: Floats, left: Floats, baseline: Baseline, pace: Pace) -> dict[str, Floats]:
    """Shallow breaths move the tiles in the usual proportions. After a fidget others may move, but at the same pace."""
    around, motion = baseline.around, baseline.around.motion
    products, squares = seen * plain, np.square(seen) @ pace.over_run + np.float32(1e-6)
    breath, run = products @ pace.over_breath, products @ pace.over_run
    fits = around.means @ (np.square(run) / (squares * (np.square(plain) @ pace.over_run) + TINY))
    paced, units = _power_at_pace(seen[motion], pace), 1 / (around.scales[motion, None] * baseline.size)
    purities, near = np.square(paced / squares[motion]), around.means[1, motion]
    near_paced = near @ paced

    def in_pattern(moves: Floats, part: slice, clarity: float) -> Floats:
        usual = around.due[part] / (clarity**0.5 + TINY)
        likeness: Floats = usual @ moves[part] / (np.sqrt(np.square(moves[part]).sum(0)) + TINY)
        return likeness

    return {
        **_named("surprise", GROUPS, around.means @ np.log(np.square(left) + 1)),
        **_named("follow", GROUPS, fits),
        "step_in_pattern": in_pattern(products, motion, around.clarity),
        "breath_in_pattern": in_pattern(breath, motion, around.clarity),
        "run_in_pattern": in_pattern(run, motion, around.clarity),
        "breath_in_shading": in_pattern(breath, around.light, around.shading_clarity),
        "off_pattern": np.log(np.abs(left[motion] * units).max(0) + 0.05),
        "near_at_pace": np.log(near_paced + 0.01),
        "near_purity": near_paced / (near @ squares[motion]),
        "purest_size": np.log((paced * purities * np.square(units)).max(0) + 1e-3),
        "pure_channels": np.log(np.square(purities).sum(0) + 0.05),
    }


def _of_noise(samples: Samples, moves: Floats, baseline: Baseline, pace: Pace) -> dict[str, Floats]:
    """A breath stands out from noise and takes several frames. A key frame renews the whole picture at once."""
    filter, usual = baseline.filter, baseline.around.usual_noise
    own, room = ((samples.noise.T[tiles] + LEAST_NOISE) / usual[tiles] for tiles in (filter.tiles, np.s_[::ROOM]))
    rows = np.zeros((5, STEPS * pace.step), np.float32)
    rows[:4, -len(moves) :] = filter.shares @ own, np.sqrt(room).sum(0) / len(room), moves, np.abs(moves)
    rows[4, -len(moves) :] = 1
    by_step = rows.reshape(5, STEPS, -1).T.copy()
    risen, renewal, move, travel, known = by_step.sum(0).T
    wave_noise = np.square(filter.weights) @ usual[filter.tiles] / baseline.size**2
    return {
        "known": known / pace.step,
        "noise": np.log(risen * (wave_noise / pace.step) + 1e-5),
        "noise_risen": np.log(risen / pace.step + 0.03),
        "renewal": np.log(renewal / pace.step + 0.1),
        "wave_move": np.arcsinh(2 * move),
        "to_and_fro": np.log(np.maximum(travel - np.abs(move), 0) + 0.03),
        "largest_move": np.log(by_step[:, :, 3].max(0) + 0.03),
    }


def _power_at_pace(waves: Floats, pace: Pace) -> Floats:
    power: Floats = np.add(*np.square(waves @ pace.at_pace))
    return power


def _named(kind: str, names: tuple[str, ...], rows: Floats) -> dict[str, Floats]:
    return {f"{kind}_{name}": rows[row] for row, name in enumerate(names)}
