"""Whether a stream has fallen behind. By its stamps alone that looks like a camera whose clock runs slow."""

import math
from statistics import fmean

from breathcam.sources.base import SenderReport

MAX_LAG_SECONDS = 3
# How long it must stay beyond that: longer than a burst after a stall, and, while in doubt, than between two reports.
SURE_SECONDS, UNSURE_SECONDS = 3, 8
DRIFT = 0.001  # two sound clocks differ by less
LEAST_GROWTH_SECONDS = 0.1  # between two reports: less is the network's jitter
# Frames that give the usual spacing of the stamps, and the present one. Below this share of the usual it has shrunk.
USUAL_FRAMES, RECENT_FRAMES, SHRUNK = 50, 20, 0.9


class Lag:
    """For one connection. `sure`: the stamps are known to be true, and so the frames to be late."""

    def __init__(self, *, sure: bool = False) -> None:
        self.sure = sure
        self.behind = False
        self.seconds = 0.0  # lost against the stamps, and not explained by a slow clock
        self._stamp = self._arrival = math.nan
        self._over_since = math.inf
        self._at_report: tuple[float, float, float] | None = None
        self._first_steps: list[float] = []
        self._step = self._waited = 0.0

    def add(self, stamp: float | None, arrival: float, report: SenderReport | None, *, saturated: bool = False) -> None:
        """`saturated`: the reader never waits, so it is the one that is slow."""
        if stamp is None:
            return
        step, waited = stamp - self._stamp, arrival - self._arrival
        self._stamp, self._arrival = stamp, arrival
        if step > 0:
            self.seconds = max(0.0, self.seconds + waited * (1 - DRIFT) - step)
            if self._only_the_stamps_slowed(step, waited):
                self.seconds = 0
        if report:
            self._add_report(report)
        self._over_since = min(self._over_since, arrival) if self.seconds > MAX_LAG_SECONDS else math.inf
        self.behind = arrival - self._over_since > (SURE_SECONDS if self.sure or saturated else UNSURE_SECONDS)

    def _only_the_stamps_slowed(self, step: float, waited: float) -> bool:
        """Frames that come as often as they always did are not queueing anywhere."""
        self._step += (step - self._step) / RECENT_FRAMES
        self._waited += (waited - self._waited) / RECENT_FRAMES
        if len(self._first_steps) < USUAL_FRAMES:
            self._first_steps.append(step)
            self._step = self._waited = fmean(self._first_steps)
        usual = fmean(self._first_steps)
        return self._step < SHRUNK * usual and abs(self._waited - usual) < (usual - self._step) / 4

    def _add_report(self, report: SenderReport) -> None:
        """A slow clock loses time against the sender's time of day. A queue holds up the reports themselves."""
        now = self._arrival - self._stamp, report.taken - self._stamp, self._arrival - report.sent
        before, self._at_report = self._at_report, now
        if before is None:
            self.seconds = 0  # nothing will ever explain what was lost before
            return
        lost, by_clock, in_queue = (new - old for new, old in zip(now, before, strict=True))
        self.seconds = max(0.0, self.seconds - max(0.0, by_clock))
        if lost > LEAST_GROWTH_SECONDS:
            self.sure = abs(by_clock) < LEAST_GROWTH_SECONDS and in_queue > lost / 2
