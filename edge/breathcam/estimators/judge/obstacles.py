"""What a search that found no chest saw instead."""

from math import log

from breathcam.estimators.judge.history import HZ
from breathcam.estimators.judge.rate import FRAMES_A_BREATH
from breathcam.estimators.judge.scorer import Signs
from breathcam.estimators.why import Why
from breathcam.profiles import Profile

# Log odds from which a rhythm may yet prove to be a chest's.
HOPEFUL = -2.5
# Its power over that of noise, below which a rhythm is no more than the best of many noisy channels.
PLAIN = log(60)


def is_noise(odds: float, signs: Signs) -> bool:
    return odds < HOPEFUL and signs["strength"] < PLAIN


def obstacle(examined: list[tuple[float, Signs]], profile: Profile) -> Why:
    """`examined` has the odds and the signs of each rhythm, the strongest first. This only words a remedy."""
    if not examined:
        return Why.STILL
    strongest = examined[0][1]
    if strongest["frame_spacing"] > log(60 * HZ / (2 * profile.slowest_rate) / FRAMES_A_BREATH):
        return Why.FEW_FRAMES
    if strongest["shake"] > 0:
        return Why.SHAKING
    if strongest["room_light"] > log(0.01):
        return Why.FLICKER
    if strongest["strength"] > PLAIN and strongest["smooth"] > 0.2:
        return Why.NOT_A_CHEST
    if max(odds for odds, _ in examined) > HOPEFUL:
        return Why.TOO_FAINT
    return Why.NOT_A_CHEST if strongest["busy_nearby"] > 0.1 else Why.STILL
