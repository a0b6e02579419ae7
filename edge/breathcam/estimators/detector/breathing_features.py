"""What the last steps show of a tracked chest, against its baseline. None decides alone: the breathing model does."""

from math import log

import numpy as np

from breathcam.dsp.arrays import TINY, Floats
from breathcam.estimators.detector.baseline import STEPS, Baseline, Pace
from breathcam.estimators.detector.history import HZ, LEAST_NOISE, Samples
from breathcam.estimators.detector.models import ln

# Guesses at the waveform, each fooled by something else; and what may fake one. Only the guesses have a sign.
GUESSES = "plain", "all_near", "calm_tiles", "unmixed", "shading"
FAKES = "between_halves", "shake", "lamp", "lens"
GROUPS = "members", "near", "light", "far", "own_light"
# Shares of the light and of the sharpness: about the least swing that can fake a movement.
LAMP, LENS = 0.003, 0.01


def breathing_features(samples: Samples, baseline: Baseline, period: float) -> dict[str, Floats]:
    """For each of STEPS steps, the last of which ends with the samples. Steps before their first are blank."""
    pace, around, filter = Pace.of(period), baseline.around, baseline.filter
    swinging = pace.swings[:, -len(samples.rows) :]
    swings = swinging @ samples.rows.take(around.columns, 1)
    plain = swings[:, around.members] @ filter.weights
    # In units of their usual noise: the columns, what a unit of breath makes of them, and the rest.
    seen, due = swings * around.scales, around.slopes * around.scales
    left = seen - np.outer(plain, due)
    waves = np.column_stack(
        [*_guesses(plain, seen, due, left, baseline, pace), _fakes(samples, swinging, swings, baseline)]
    )
    clarity, shading = (float(due[part] @ due[part]) * baseline.size**2 for part in (around.motion, around.light))
    steady = {
        "clarity": ln(clarity),
        "shading_clarity": ln(shading + 0.1),
        "recent_size": ln(baseline.recent_size, baseline.size),
        "members": -ln(filter.shares @ filter.shares),
        "steps_a_breath": log(period / pace.step),
        "period": log(period / HZ),
        "frame_spacing": log(max(samples.frame_samples, 1)),
    }
    return {
        **_of_waves(waves / np.float32(baseline.size), pace),
        **_of_pattern(plain, seen, due, left, baseline, pace),
        **_of_noise(samples, baseline, pace),
        **dict(zip(steady, np.array([*steady.values()], np.float32)[:, None].repeat(STEPS, 1), strict=True)),
    }


def _guesses(plain: Floats, seen: Floats, due: Floats, left: Floats, baseline: Baseline, pace: Pace) -> list[Floats]:
    motion, light = baseline.around.motion, baseline.around.light
    wary = due[motion] / (1 + 2 * pace.over_breath @ np.square(left[:, motion]))
    # What moves the tiles in other proportions than a breath shows in the rest too, and is regressed out.
    rest = left[:, : light.stop].astype(np.float64)
    gram = rest @ rest.T
    ridge = 4 * light.stop + 2 * baseline.size**2 * float(due[motion] @ due[motion]) + 1e-4 * gram.trace()
    gram.flat[:: STEPS + 1] += ridge
    return [
        plain,
        seen[:, motion] @ due[motion] / (due[motion] @ due[motion] + TINY),
        (seen[:, motion] * wary).sum(1) / (wary @ due[motion] + TINY),
        (ridge * np.linalg.solve(gram, plain)).astype(np.float32),
        seen[:, light] @ due[light] / (due[light] @ due[light] + TINY),
    ]


def _fakes(samples: Samples, swinging: Floats, swings: Floats, baseline: Baseline) -> Floats:
    filter, light = baseline.filter, samples.light[:, ::5]
    # The difference of two halves of the members holds their noise, and no breath.
    odd = np.arange(len(filter.members)) % 2 == 1
    halves = 2 * filter.weights * np.where(odd, -filter.shares[~odd].sum(), filter.shares[odd].sum())
    shake = samples.shake @ filter.dense.reshape(2, -1).sum(1)
    lamp = light.sum(1) * (baseline.size / LAMP / light.shape[1])
    room = swinging @ np.column_stack([shake, lamp, samples.sharpness * (baseline.size / LENS)])
    return np.column_stack([swings[:, baseline.around.members] @ halves, room])


def _of_waves(waves: Floats, pace: Pace) -> dict[str, Floats]:
    """How large each is, whether it agrees with the plain one, and whether it repeats at the breath's pace."""
    names, guesses = GUESSES + FAKES, len(GUESSES)
    moments = np.hstack([np.square(waves), waves * waves[:, :1]])
    (power, shared), (run_power, run_shared) = (
        np.split(mean @ moments, 2, 1) for mean in (pace.over_breath, pace.over_run)
    )
    least = np.float32(1e-3)
    agreement = shared[:, 1:guesses] / (np.sqrt(power[:, 1:guesses] * power[:, :1]) + least)
    faked = np.square(run_shared[:, guesses:]) / (run_power[:, guesses:] * run_power[:, :1] + least**2)
    paced = np.square(pace.at_pace @ waves[:, :guesses])
    groups = {
        "wave": (GUESSES, np.arcsinh(2 * waves[:, :guesses])),
        "size": (names, np.log(power + least)),
        "agreement": (GUESSES[1:], agreement),
        "follows": (FAKES, faked),
        "paced": (GUESSES, 2 * (paced[:STEPS] + paced[STEPS:]) / (run_power[:, :guesses] + least)),
    }
    return {
        f"{kind}_{name}": row for kind, (of, table) in groups.items() for name, row in zip(of, table.T, strict=True)
    }


def _of_pattern(
    plain: Floats, seen: Floats, due: Floats, left: Floats, baseline: Baseline, pace: Pace
) -> dict[str, Floats]:
    """Shallow breaths move the tiles in the usual proportions. After a fidget others may move, but at the same pace."""
    around, motion = baseline.around, baseline.around.motion
    products, squares = seen * plain[:, None], pace.over_run @ np.square(seen) + np.float32(1e-6)
    breath, run = pace.over_breath @ products, pace.over_run @ products
    fits = np.square(run) / (squares * (pace.over_run @ np.square(plain))[:, None] + TINY) @ around.means
    surprises = np.log1p(np.square(left)) @ around.means
    paced = np.square(pace.at_pace @ seen[:, motion])
    paced = 2 * (paced[:STEPS] + paced[STEPS:])
    purities = np.square(paced / squares[:, motion])

    def in_pattern(moves: Floats, part: slice) -> Floats:
        usual = due[part] / (np.linalg.norm(due[part]) + TINY)
        likeness: Floats = (
            moves[:, part] @ usual / (np.sqrt(np.einsum("ij,ij->i", moves[:, part], moves[:, part])) + TINY)
        )
        return likeness

    return {
        **{f"surprise_{group}": row for group, row in zip(GROUPS, surprises.T, strict=True)},
        **{f"follow_{group}": row for group, row in zip(GROUPS, fits.T, strict=True)},
        "step_in_pattern": in_pattern(products, motion),
        "breath_in_pattern": in_pattern(breath, motion),
        "run_in_pattern": in_pattern(run, motion),
        "breath_in_shading": in_pattern(breath, around.light),
        "off_pattern": np.log(np.abs(left[:, motion] / around.scales[motion]).max(1) / baseline.size + 0.05),
        "near_at_pace": np.log(paced.sum(1) / motion.stop + 0.01),
        "near_purity": paced.sum(1) / squares[:, motion].sum(1),
        "purest_size": np.log((paced * purities / np.square(around.scales[motion] * baseline.size)).max(1) + 1e-3),
        "pure_channels": np.log(np.square(purities).sum(1) + 0.05),
    }


def _of_noise(samples: Samples, baseline: Baseline, pace: Pace) -> dict[str, Floats]:
    """A breath stands out from noise and takes several frames. A key frame renews the whole picture at once."""
    filter, size = baseline.filter, baseline.size
    own, room = (
        (samples.noise[:, tiles] + LEAST_NOISE) / np.exp(baseline.noise[tiles]) for tiles in (filter.tiles, np.s_[::5])
    )
    moves = samples.rows.take(filter.members, 1) @ filter.weights / size
    columns = np.zeros((5, STEPS * pace.step), np.float32)
    columns[:, -len(moves) :] = own @ filter.shares, np.sqrt(room).mean(1), moves, np.abs(moves), np.ones_like(moves)
    risen, renewal, move, travel, known = columns.reshape(5, STEPS, -1).sum(2)
    usual = np.exp(baseline.noise[filter.tiles]) @ np.square(filter.weights) / size**2
    return {
        "known": known / pace.step,
        "noise": np.log(risen * (usual / pace.step) + 1e-5),
        "noise_risen": np.log(risen / pace.step + 0.03),
        "renewal": np.log(renewal / pace.step + 0.1),
        "wave_move": np.arcsinh(2 * move),
        "to_and_fro": np.log(np.maximum(travel - np.abs(move), 0) + 0.03),
        "largest_move": np.log(columns[3].reshape(STEPS, -1).max(1) + 0.03),
    }
