"""Shakes that the simulator's own does not make."""

import cv2
import numpy as np


def twisting(swing, pixels):
    """The camera turns about the picture's corner, so that its middle goes so many pixels."""

    def effect(picture, t):
        degrees = np.degrees(2 * pixels * swing(t) / np.hypot(*picture.shape))
        turn = cv2.getRotationMatrix2D((0, 0), degrees, 1)
        return cv2.warpAffine(picture, turn, picture.shape[::-1], borderMode=cv2.BORDER_REFLECT)

    return effect


def with_depth(swing, pixels):
    """The camera moves sideways, and the near edge of the bed goes a third farther than its middle."""

    def effect(picture, t):
        shift = pixels * swing(t)
        shear = np.array([[1, 2 * shift / 3 / len(picture), 2 * shift / 3], [0, 1, 0]])
        return cv2.warpAffine(picture, shear, picture.shape[::-1], borderMode=cv2.BORDER_REFLECT)

    return effect
