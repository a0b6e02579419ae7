"""Notices a rate that stays high or low."""

from breathcam.config.schema import AlertsConfig
from breathcam.hub.topics import RateAlert
from breathcam.monitor import Reading

# A second within the limit undoes this many beyond it. So a rate that dips now and then still raises its alert, and
# one that hovers at the limit does not raise it again and again.
UNDONE_SECONDS = 4
# Seconds without a rate after which the earlier ones say nothing about the present. A turn takes fewer.
FORGOTTEN_AFTER = 120


class RateAlerter:
    def __init__(self, limits: AlertsConfig) -> None:
        self.alert = RateAlert.NONE
        self._limits = limits
        self._seconds = {RateAlert.HIGH: 0.0, RateAlert.LOW: 0.0}
        self._unmeasured = 0

    def note(self, reading: Reading) -> None:
        limits, rate = self._limits, reading.rate
        if rate is None:
            self._unmeasured += 1
            if self._unmeasured >= FORGOTTEN_AFTER or not reading.armed:
                self.alert, self._seconds = RateAlert.NONE, dict.fromkeys(self._seconds, 0.0)
            return
        self._unmeasured = 0
        self._count(RateAlert.HIGH, limits.rate_above is not None and rate > limits.rate_above)
        self._count(RateAlert.LOW, limits.rate_below is not None and rate < limits.rate_below)

    def _count(self, alert: RateAlert, beyond: bool) -> None:
        seconds = self._seconds[alert] + (1 if beyond else -UNDONE_SECONDS)
        self._seconds[alert] = min(max(seconds, 0), self._limits.for_seconds)
        if seconds >= self._limits.for_seconds:
            self.alert = alert
        elif seconds <= 0 and self.alert is alert:
            self.alert = RateAlert.NONE
