"""How much of a picture is burnt out."""

import numpy as np

from breathcam.frame import Grey

# Grey values from here up hold no detail: at full range, and in video whose white is 235, as in most H.264.
WHITE, LIMITED_WHITE = 250, 231
# Such video has no more than this share above this value, from ringing at edges and from a printed clock.
OVERSHOOT_SHARE, OVERSHOOT = 0.03, 240


def white_share(grey: Grey) -> float:
    """The range is told from the picture, since cameras often declare none, or the wrong one."""
    limited = np.mean(grey > OVERSHOOT) <= OVERSHOOT_SHARE
    return float(np.mean(grey >= (LIMITED_WHITE if limited else WHITE)))
