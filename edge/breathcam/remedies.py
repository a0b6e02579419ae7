"""A reading's `why` in a parent's words, for `check`, `analyze` and the aiming page."""

from collections import Counter
from typing import NamedTuple

from breathcam.monitor import Why


class Remedy(NamedTuple):
    cause: str
    remedy: str

    @property
    def sentence(self) -> str:
        """To follow other words."""
        return f"{self.cause[0].lower()}{self.cause[1:]}: {self.remedy[0].lower()}{self.remedy[1:].rstrip('.')}"


REMEDIES = {
    Why.SETTLING: Remedy("Too soon to tell", "Leave the camera and the bed still for half a minute."),
    Why.MOVING: Remedy("Too much movement to measure", "Let go of the camera, and let the sleeper settle."),
    Why.STILL: Remedy(
        "No breathing movement is seen", "If someone is in bed, move the camera closer and aim it at the chest."
    ),
    Why.EMPTY: Remedy("The bed is empty", "Put the sleeper to bed, and it arms by itself."),
    Why.TOO_FAINT: Remedy(
        "What may be breathing is too faint", "Move the camera closer, add light, or use patterned cloth."
    ),
    Why.NOT_A_CHEST: Remedy(
        "Something moves, but not as a chest does", "Take toys, plants and curtains out of view, and check the profile."
    ),
    Why.TWO_CHESTS: Remedy("Two things in view may be breathing", "Draw a box around the sleeper, or set roi."),
    Why.SHAKING: Remedy("The whole picture shakes", "Fix the camera to a wall or to something heavy."),
    Why.FLICKER: Remedy("The light keeps changing", "Switch off screens, and use a steady lamp."),
    Why.FEW_FRAMES: Remedy("Too few pictures a second", "Set the camera to 10 or more."),
    Why.NO_FRAMES: Remedy("No picture", "If none comes, check the camera's power, and its cable or network."),
    Why.FROZEN: Remedy("The picture is frozen", "Restart the camera."),
    Why.LOOPING: Remedy("The same video comes again and again", "Restart the camera, and whatever relays its stream."),
    Why.NOISE: Remedy("The picture is only noise", "Check the camera's cable, and whatever relays its stream."),
    Why.COVERED: Remedy("The picture is blank", "Uncover the lens, and point it at the bed."),
    Why.DARK: Remedy("Too dark", "Add a night light, or an infrared lamp if the camera is a NoIR one."),
    Why.TOO_SMALL: Remedy("The picture is too small", "Use a larger one, or crop less."),
}
AWAY_DOUBTED = Remedy(
    "The bed looks as it did with the sleeper in it",
    "If they are there, check on them now. If it is empty, say so again after 2 minutes.",
)


def main_remedy(whys: Counter[Why]) -> Remedy:
    """For the reason that was given most often. That it was too soon counts only if there was no other."""
    return REMEDIES[next((why for why, _ in whys.most_common() if why is not Why.SETTLING), Why.SETTLING)]
