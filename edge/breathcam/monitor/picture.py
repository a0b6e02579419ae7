"""Is the picture of any use?"""

from breathcam.estimators.why import Why
from breathcam.measuring.measurement import LONGEST_GAP, Measurement

# Share of the tiles that must hold detail. A clock printed over a covered lens takes fewer.
LEAST_DETAIL = 0.04
# Mean grey value below which a picture without detail is called dark, not covered.
DARK = 25
# Seconds of identical frames that a codec can send of a still room. After that the camera counts as frozen.
STILL_ROOM_SECONDS = 3.2


class PictureCheck:
    def __init__(self) -> None:
        self.brightness = 0
        self._t: float | None = None
        self._last_fresh = 0.0

    def fault(self, measurement: Measurement) -> Why | None:
        """Why the picture is unusable, or None."""
        before, t = self._t, measurement.t
        self._t, self.brightness = t, measurement.brightness
        if measurement.fresh or before is None:
            self._last_fresh = t
        # One frame after a long gap shows no motion, so a trickle of them is no picture.
        if before is not None and t - before > LONGEST_GAP:
            return Why.NO_FRAMES
        if measurement.detailed < LEAST_DETAIL * measurement.grid.count:
            return Why.DARK if self.brightness < DARK else Why.COVERED
        return Why.FROZEN if t - self._last_fresh > STILL_ROOM_SECONDS else None
