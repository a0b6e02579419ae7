"""How sharp the whole picture is. A hunting lens fakes motion in every tile, and shows here."""

import cv2

from breathcam.frame import Grey

# One row in so many is measured, against the pixels this far to its right and below.
ROWS, APART = 8, 2
FRACTION_BITS = 8


def sharpness(grey: Grey) -> int:
    """The mean squared difference of nearby pixels, with FRACTION_BITS fractional bits."""
    rows = grey[:-APART:ROWS, :-APART]
    others = grey[:-APART:ROWS, APART:], grey[APART::ROWS, :-APART]
    return (sum(round(cv2.norm(rows, other, cv2.NORM_L2SQR)) for other in others) << FRACTION_BITS) // (2 * rows.size)
