"""What the simulator's lessons cannot teach about a lead, in log odds."""

from math import log

# What a lead must reach: for a first finding or one that would end an alarm, and for a known sleeper who has moved.
FIRST, AFTER_MOTION = 3.1, 1.9
# A sleeper who is there is mostly found within so many seconds, or so many breaths if that is longer.
FOUND_WITHIN, FOUND_WITHIN_BREATHS = 30, 6
# After that a place needs so many times the log of the excess more, up to so much: nobody comes without motion, and a
# toy that is tried all night will pass at last.
VAIN_DOUBT, MOST_VAIN_DOUBT = 4, 1.8
# Key frames and a printed clock keep exact time, which a chest does by chance for so many cycles. Beyond those, such a
# rhythm loses so many times the log of the excess. A real camera's key frames can look just like a chest.
STEADY_CYCLES, CLOCK_DOUBT = 6, 4.5
# Taking a shake out leaves up to a third of it in some tiles. So beyond this power of the shake over a rhythm of the
# same rate, the rhythm loses twice the log of the excess, up to so much.
SHAKE_OVER, SHAKE_DOUBT = 2.5, 4


def needed_odds(in_vain: float, period: float, *, expected: bool) -> float:
    """In seconds. `in_vain` is how long the place has been searched with no body's motion near it."""
    within = max(FOUND_WITHIN, FOUND_WITHIN_BREATHS * period)
    doubt = min(VAIN_DOUBT * log(max(in_vain / within, 1)), MOST_VAIN_DOUBT)
    return (AFTER_MOTION if expected else FIRST) + doubt


def doubt_of_shake(log_over: float) -> float:
    return min(2 * max(log_over - log(SHAKE_OVER), 0), SHAKE_DOUBT)


def doubt_of_clock(cycles: float, in_time: float) -> float:
    """`in_time` is the share of the rhythm that has kept a clock's time, for so many cycles."""
    return CLOCK_DOUBT * log(max(cycles / STEADY_CYCLES, 1)) * in_time**4
