"""The monitor's apnea alarms, held against the apneas in a reference."""

from dataclasses import dataclass

import numpy as np

from breathcam.evaluation.reference import Reference
from breathcam.evaluation.table import Floats

# Seconds after the next breath's peak in which an alarm still belongs to the apnea: it may wait for that breath.
_LATE_SECONDS = 2


@dataclass(frozen=True, slots=True)
class ApneaScores:
    delays: tuple[float, ...] = ()  # for each that was found, from its last breath to the alarm
    missed: int = 0
    false: int = 0

    def __add__(self, other: "ApneaScores") -> "ApneaScores":
        return ApneaScores(self.delays + other.delays, self.missed + other.missed, self.false + other.false)

    @property
    def text(self) -> str:
        text = f"{len(self.delays)} found, {self.missed} missed, {self.false} false"
        if self.delays:
            longest = f" (the median; at most {max(self.delays):.1f} s)" if len(self.delays) > 1 else ""
            text += f"; the alarm came {np.median(self.delays):.1f} s after the last breath{longest}"
        return text


def score_apneas(alarms: Floats, reference: Reference, limit: float, end: float) -> ApneaScores:
    """An apnea is a gap between breaths that is `limit` longer than a usual one.

    A gap that reaches `limit` only from peak to peak could be called either, so an alarm in it is not scored.
    """
    starts, period = reference.breaths, np.median(np.diff(reference.breaths))
    span_ends = reference.spans[np.maximum(np.searchsorted(reference.spans[:, 0], starts, "right") - 1, 0), 1]
    ends = np.minimum(np.append(starts[1:], np.inf), span_ends)
    false, delays, missed = reference.covers(alarms - limit, alarms), [], 0
    for start, stop in np.column_stack([starts, ends])[ends - starts >= limit].tolist():
        within = (alarms > start) & (alarms <= stop + _LATE_SECONDS)
        false &= ~within
        if start < 0 or stop - start - period < limit:
            continue
        if within.any():
            delays.append(round(float(alarms[within][0] - start), 1))
        else:
            missed += bool(start + period + limit <= end)
    return ApneaScores(tuple(delays), missed, int(false.sum()))
