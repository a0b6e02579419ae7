"""The methods that turn frames into breaths."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from breathcam.dsp.tiles import Grid
    from breathcam.estimators.base import Estimator
    from breathcam.profiles import Profile

ESTIMATORS = ("pyramid", "pic", "amplitude", "flow", "evm", "simo", "hermite")
# These differ only in how a frame is measured, and need nothing of it but its measurement.
TRACKED = ("pyramid", "pic")
# Those that raised and ended every due alarm on time, and no other, on the test scenes: see docs/methods.md.
FIT_FOR_ALARMS = ("pyramid",)


def create_estimator(name: str, profile: "Profile", grid: "Grid") -> "Estimator":
    """Only the chosen method is imported, so that the others cost the service nothing."""
    module, kind = ("detector.tracker", "Tracker") if name in TRACKED else (name, name.capitalize())
    estimator: Estimator = getattr(import_module(f"{__name__}.{module}"), kind)(profile, grid)
    return estimator
