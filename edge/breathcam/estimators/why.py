"""Why no breathing is being seen."""

from enum import StrEnum


class Why(StrEnum):
    SETTLING = "settling"
    MOVING = "moving"
    STILL = "still"
    EMPTY = "empty"
    TOO_FAINT = "too_faint"
    NOT_A_CHEST = "not_a_chest"
    TWO_CHESTS = "two_chests"
    SHAKING = "shaking"
    FLICKER = "flicker"
    FEW_FRAMES = "few_frames"
    NO_FRAMES = "no_frames"
    FROZEN = "frozen"
    LOOPING = "looping"
    NOISE = "noise"
    COVERED = "covered"
    DARK = "dark"
    TOO_SMALL = "too_small"
