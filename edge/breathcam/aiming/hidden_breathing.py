"""Notices breathing that the boxes hide from the monitor, by judging the same measurements without them."""

from dataclasses import replace

from breathcam.aiming.boxes import Boxes
from breathcam.dsp.arrays import Floats
from breathcam.dsp.tiles import TILE, Grid
from breathcam.estimators import TRACKED
from breathcam.monitor import Monitor, State

# Seconds for which a place that was breathing is remembered: more than a search takes.
REMEMBERED_SECONDS = 45


class HiddenBreathing:
    """It lives only while the page is open, and judges only while there are boxes."""

    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._unboxed: Monitor | None = None
        self._began = self._seen_at = 0.0
        self._shares: Floats | None = None

    def feed(self) -> None:
        """Call it after each frame."""
        settings, measurement = self._monitor.settings, self._monitor.measurement
        if not (measurement and (settings.roi or settings.ignore)):
            self._unboxed = None
            return
        if self._unboxed is None:
            estimator = settings.estimator if settings.estimator in TRACKED else TRACKED[0]
            self._unboxed = Monitor(replace(settings, estimator=estimator, roi=None, ignore=()))
            self._began = measurement.t
        self._unboxed.replay(replace(measurement, t=measurement.t - self._began))
        if self._unboxed.alarm:
            self._unboxed = None  # to search the whole picture afresh

    def where(self, own_shares: Floats) -> tuple[bool, bool]:
        """Whether most of the breathing lies in an ignored box, and whether outside the watched one."""
        monitor, settings = self._monitor, self._monitor.settings
        if self._unboxed and self._unboxed.state is State.BREATHING:
            self._shares, self._seen_at = self._unboxed.insight().breathing, monitor.t
        elif monitor.state is State.BREATHING and own_shares.any():  # so that a new box is answered at once
            self._shares, self._seen_at = own_shares, monitor.t
        if self._shares is None or monitor.t - self._seen_at > REMEMBERED_SECONDS:
            return False, False
        return _hides(Boxes(ignore=settings.ignore), self._shares), _hides(Boxes(settings.roi), self._shares)


def _hides(boxes: Boxes, shares: Floats) -> bool:
    rows, columns = shares.shape
    return bool(shares.ravel()[~boxes.watched(Grid(rows, columns, TILE))].sum() > shares.sum() / 2)
