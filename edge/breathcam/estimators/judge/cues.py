"""What each beat shows of a followed chest, against its usual. None decides alone: the vigil weighs them over time."""

import cmath
from math import asinh, log, pi

import numpy as np

from breathcam.dsp.arrays import TINY, Floats, likeness
from breathcam.estimators.judge.history import HZ, LEAST_CHANCE, History
from breathcam.estimators.judge.pattern import Pattern
from breathcam.estimators.judge.scorer import Signs, ln
from breathcam.estimators.judge.surroundings import Surroundings
from breathcam.estimators.judge.swings import Swings
from breathcam.estimators.judge.usual import Beat, Usual
from breathcam.estimators.judge.wave_cues import WaveCues

# Periods over which the columns are held against the waveform: the last breath, and the last run of them.
SPANS = np.array([[0.7], [2.5]], np.float32)
# Beats from which it is learnt how the off-pattern movement shows in the waveform. The latest few are left out, since
# anything smooth foretells the next beat of anything else.
FORETOLD_FROM, TOO_LATE = 30, 2
# A share of the usual size. Off-pattern movement that is slighter than this is not used to foretell anything.
RIDGE = 0.35
# Beats over which the picture's usual noise is taken.
NOISE_BEATS = 30
# A share of the light, about the least by which a lamp's swing can fake a movement.
LEAST_LAMP = 0.003


class Cues:
    def __init__(self, history: History, usual: Usual) -> None:
        self._history, self._usual, columns = history, usual, history.chance.start
        self._swings, self._unmixed = Swings(columns), Swings(1)
        self._products = np.zeros((len(SPANS), columns), np.float32)  # of each column with the waveform, of late
        self._squares, self._powers = np.zeros(columns, np.float32), np.zeros((len(SPANS), 1), np.float32)
        self._left = usual.variances.copy()  # the power of late that the pattern does not explain
        self._past, self._past_waves = np.zeros((FORETOLD_FROM, columns), np.float32), np.zeros(FORETOLD_FROM)
        self._chances: Floats | None = None  # each tile's usual, as a logarithm
        self._at_pace = np.zeros(history.motion.stop, np.complex64)
        self._waves = WaveCues(usual.size)
        self._with_lamp = self._lamp_power = 0.0
        self._beats = 0
        self.latest = Beat(self._swings.now, 0, usual.size)

    @property
    def move(self) -> float:
        """Of the waveform that is counted, in the latest beat."""
        return float(self._unmixed.move[0])

    def of_beat(self, rows: Floats, unmixed_steps: Floats, around: Surroundings, period: float) -> Signs:
        """`rows` are the beat's, of the history. `unmixed_steps` are those of the waveform that is counted."""
        history, usual, pattern = self._history, self._usual, around.pattern
        turn = len(rows) / period
        swings = self._swings.feed(rows[:, : history.chance.start], period)
        plain, move = (float(values[history.motion] @ pattern.dense) for values in (swings, self._swings.move))
        left = swings - usual.slopes * plain
        self._left += (np.square(left) - self._left) * min(turn, 1)
        waves = {
            "plain": plain,
            "plain_move": move,
            "unmixed": float(self._unmixed.feed(unmixed_steps[:, None], period)[0]),
            "unmixed_move": self.move,
            "shake": float(swings[history.shake] @ around.across_and_down),
            **self._other_waves(swings, left, around, plain),
        }
        of_waves = self._waves.cues(waves, usual.size, turn)
        self.latest = Beat(swings, plain, self._waves.size)
        self._beats += 1
        self._add_up(swings, plain, turn)
        return {
            **of_waves,
            **self._of_pattern(swings, left, around, plain),
            **self._of_pace(swings, around, turn),
            **self._of_lamp(swings, plain, turn),
            **self._of_noise(rows, pattern),
            "shaken": ln(np.hypot(*swings[history.shake]) / usual.size + 0.1),
            "recent_size": ln(usual.recent_size, usual.size),
            "beat": log(turn),
            "period": log(period / HZ),
            "frame_spacing": log(max(history.frame_samples, 1)),
            "members": -ln(pattern.shares @ pattern.shares),
        }

    def _add_up(self, swings: Floats, plain: float, turn: float) -> None:
        shares = np.minimum(turn / SPANS, 1)
        self._products += (swings * plain - self._products) * shares
        self._powers += (plain * plain - self._powers) * shares
        self._squares += (np.square(swings) - self._squares) * shares[-1]

    def _other_waves(self, swings: Floats, left: Floats, around: Surroundings, plain: float) -> dict[str, float]:
        """Other guesses at the breath. Each is fooled by something else."""
        usual, near, motion, light = self._usual, around.columns[around.near], around.motion, around.light
        slopes, variances, seen = usual.slopes[near], usual.variances[near], swings[near]
        steady = slopes / variances
        wary = slopes[motion] / (variances[motion] + 2 * self._left[near[motion]])

        def guess(weights: Floats, part: slice) -> float:
            return float(weights @ seen[part]) / (float(weights @ slopes[part]) + TINY)

        # What moves the tiles in other proportions than a breath shows off the pattern too, and can be foretold.
        telling = around.telling
        scales = around.says / np.sqrt(usual.variances[telling])
        past = self._past[:, telling] * scales
        past[(self._beats - 1 - np.arange(TOO_LATE)) % FORETOLD_FROM] = 0
        gram = (past @ past.T).astype(np.float64)
        ridge = len(near) + (RIDGE * usual.size) ** 2 * float(steady @ slopes) + 1e-4 * gram.trace()
        gram.flat[:: FORETOLD_FROM + 1] += ridge
        foretold = float(np.linalg.solve(gram, self._past_waves) @ (past @ (left[telling] * scales)))
        self._past[self._beats % FORETOLD_FROM], self._past_waves[self._beats % FORETOLD_FROM] = left, plain
        return {
            "all_near": guess(steady[motion], motion),
            "of_calm_tiles": guess(wary, motion),
            "of_shading": guess(steady[light], light),
            "unforetold": plain - foretold,
            "between_halves": 2 * float(left[around.pattern.members] @ around.halves),
        }

    def _of_pattern(self, swings: Floats, left: Floats, around: Surroundings, plain: float) -> Signs:
        """Shallow breaths move the tiles in the usual proportions. Noise, sway and shake do not."""
        usual, columns, motion, light = self._usual, around.columns, around.motion, around.light
        scales = 1 / np.sqrt(usual.variances[columns])
        slopes, products, off = usual.slopes[columns], self._products[:, columns], left[columns]
        due, seen = slopes * scales, products * scales
        surprises = around.means @ np.log1p(np.square(off * scales))
        fits = np.square(products[-1]) / (self._squares[columns] * self._powers[-1] + TINY)
        ratios = products[:, around.members] / (self._powers * slopes[around.members] + TINY)
        differ = np.minimum(np.abs(ratios - 1), 3) @ around.pattern.shares
        follow = around.means @ fits
        return {
            **dict(
                zip(("surprise", "surprise_near", "surprise_far", "surprise_light"), surprises.tolist(), strict=True)
            ),
            **dict(zip(("follow", "follow_near", "follow_far", "follow_light"), follow.tolist(), strict=True)),
            "follow_shake": float(fits[around.shake].max()),
            "beat_in_pattern": likeness((swings[columns] * scales)[motion], due[motion]) * (1 if plain > 0 else -1),
            "breath_in_pattern": likeness(seen[0, motion], due[motion]),
            "run_in_pattern": likeness(seen[1, motion], due[motion]),
            "breath_in_shading": likeness(seen[0, light], due[light]),
            "run_in_shading": likeness(seen[1, light], due[light]),
            "breath_members_differ": log(differ[0] + 0.05),
            "run_members_differ": log(differ[1] + 0.05),
            "off_pattern": ln(np.abs(off[motion]).max() / usual.size + 0.05),
            "usual_clarity": ln(due[motion] @ due[motion] * usual.size**2),
            "usual_shading_clarity": ln(due[light] @ due[light] * usual.size**2 + 0.1),
        }

    def _of_pace(self, swings: Floats, around: Surroundings, turn: float) -> Signs:
        """After a fidget the breath may show in other tiles, but it keeps its pace."""
        share, near = min(turn / float(SPANS[-1, 0]), 1), around.columns[around.motion]
        self._at_pace *= (1 - share) * cmath.exp(2j * pi * turn)
        self._at_pace += share * swings[self._history.motion]
        paced, powers = 2 * np.square(np.abs(self._at_pace[near])), self._squares[near] + np.float32(1e-12)
        scales, purities = 1 / self._usual.variances[near], paced / powers
        return {
            "near_at_pace": ln(paced @ scales + 0.1, len(near)),
            "near_purity": float(paced @ scales) / float(powers @ scales),
            "purest_size": ln((paced * np.square(purities)).max() / self._usual.size**2 + 1e-3),
            "pure_channels": ln(np.square(np.square(purities)).sum() + 0.05),
        }

    def _of_lamp(self, swings: Floats, plain: float, turn: float) -> Signs:
        lights = swings[self._history.light]
        lamp, share = float(lights.sum()) / len(lights), min(turn / float(SPANS[-1, 0]), 1)
        self._with_lamp += (lamp * plain - self._with_lamp) * share
        self._lamp_power += (lamp * lamp - self._lamp_power) * share
        return {
            "lamp": asinh(abs(lamp) / LEAST_LAMP),
            "follow_lamp": self._with_lamp**2 / (self._lamp_power * float(self._powers[-1, 0]) + TINY),
        }

    def _of_noise(self, rows: Floats, pattern: Pattern) -> Signs:
        """A breath stands out from chance and takes several frames. A key frame renews the whole picture at once."""
        history, size = self._history, self._usual.size
        chances = rows[:, history.chance].sum(0) / len(rows) + LEAST_CHANCE
        logs = np.log(chances)
        self._chances = logs if self._chances is None else self._chances
        risen = logs - self._chances
        self._chances = self._chances + risen / min(self._beats + 1, NOISE_BEATS)
        steps = (rows[:, history.motion] @ pattern.dense).tolist()
        travel = sum(map(abs, steps))
        return {
            "chance": ln(chances[pattern.tiles] @ np.square(pattern.weights), size**2),
            "chance_risen": asinh(risen[pattern.tiles] @ pattern.shares),
            "renewal": asinh(4 * risen.sum() / len(risen)),
            "to_and_fro": log((travel - abs(sum(steps))) / size + 0.03),
            "largest_step": log(max(map(abs, steps)) / size + 0.03),
        }
