"""What speaks against a rhythm before its signs are seen, in log odds."""

from math import log

from breathcam.estimators.judge.history import HZ
from breathcam.estimators.judge.scorer import ln
from breathcam.estimators.judge.steadiness import impurity, in_time_with_clock
from breathcam.estimators.judge.window import Rhythm, Window

# The log odds of a chest before any sign is seen. Just after the sleeper has moved one is expected, and what else in
# the room looks like one is known.
UNEXPECTED, EXPECTED = -0.8, 0.75
# Among hundreds of channels, noise often keeps time for a few seconds. A window of less than so many loses so many
# times the log of its shortfall.
LONG_ENOUGH, SHORT_WINDOW_DOUBT = 12, 2
# Taking a shake out leaves up to a third of it in some tiles. So beyond this power of the shake over a rhythm of the
# same rate, the rhythm loses twice the log of the excess, up to so much.
SHAKE_OVER, SHAKE_DOUBT = 2.5, 4
# Key frames and a printed clock keep exact time, which a chest does by chance for so many cycles. Beyond those, such a
# rhythm loses so many times the log of the excess.
STEADY_CYCLES, CLOCK_DOUBT = 6, 3.5
# What hangs or rests on a spring swings as a pure sine. A breath leaves over this share of its power beside one, and
# a rhythm loses so many times the log of its shortfall.
LEAST_IMPURITY, TONE_DOUBT = 0.05, 3
# Below the profile's slowest rate lie a body's sway and, beside an infant, an adult's breath. Until the sleeper's own
# rate is known, a rhythm loses so many times the log of its shortfall.
SLOW_DOUBT = 25
# A sleeper who is there is mostly found within so many seconds, or so many breaths if that is longer.
FOUND_WITHIN, FOUND_WITHIN_BREATHS = 22, 6
# After that a place loses so many times the log of the excess, up to so much: nobody comes without motion, and a toy
# that is tried all night will pass at last.
VAIN_DOUBT, MOST_VAIN_DOUBT = 5, 2.5


def doubt_of_rhythm(rhythm: Rhythm, window: Window) -> float:
    doubt = SHORT_WINDOW_DOUBT * max(log(LONG_ENOUGH * HZ / window.length), 0)
    doubt += min(2 * log(max(window.shake_over(rhythm) / SHAKE_OVER, 1)), SHAKE_DOUBT)
    if (cycles := window.length / rhythm.period) > STEADY_CYCLES:
        doubt += CLOCK_DOUBT * log(cycles / STEADY_CYCLES) * in_time_with_clock(rhythm, window) ** 2
    return doubt


def doubt_of_tone(rhythm: Rhythm, window: Window) -> float:
    """Too dear to be asked of every rhythm."""
    return TONE_DOUBT * max(ln(LEAST_IMPURITY, impurity(rhythm, window)), 0)


def doubt_of_rate(rhythm: Rhythm, window: Window) -> float:
    return SLOW_DOUBT * max(log(rhythm.period / window.basis.slowest_period), 0)


def doubt_of_place(seconds: float, rhythm: Rhythm, patience: float) -> float:
    """For a place that has been searched in vain for so long, with no body's motion near it.

    A sleeper is spared it until the alarm is due. What would end that alarm must look as good as a first finding.
    """
    if seconds <= patience:
        return 0
    within = max(FOUND_WITHIN, FOUND_WITHIN_BREATHS * rhythm.period / HZ)
    return min(VAIN_DOUBT * log(max(seconds / within, 1)), MOST_VAIN_DOUBT)
