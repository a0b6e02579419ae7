"""How well the monitor agrees with a reference, in the measures that the literature uses."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import signal

from breathcam.evaluation.apneas import ApneaScores, score_apneas
from breathcam.evaluation.reference import Reference
from breathcam.evaluation.table import Floats
from breathcam.evaluation.trace import WAVEFORM_HZ, Trace
from breathcam.profiles import Profile

RATE_WINDOW_SECONDS = 20  # the window that defines `rate`; nothing is scored before the first has passed
COHERENCE_WINDOW_SECONDS = 10  # Carata and Dejoianu's
AGREEMENT_DEVIATIONS = 1.96  # Bland and Altman's limits hold 95% of normal errors
_MATCH_PERIODS = 0.25
_SHIFTS_TRIED = 41


@dataclass(frozen=True, slots=True)
class Comparison:
    """The raw agreement of one recording, or of several pooled. A measure that nothing defines is NaN."""

    true_rates: Floats  # one for each second in which a rate was due
    rates: Floats  # NaN where none was given
    unfounded_seconds: int  # with a rate, while the reference shows no breathing
    coherences: Floats  # one for each window
    true_breaths: int
    found_breaths: int
    matched_breaths: int
    apneas: ApneaScores

    @property
    def pairs(self) -> tuple[Floats, Floats]:
        """The true and the given rate, in the seconds that have both."""
        given = ~np.isnan(self.rates)
        return self.true_rates[given], self.rates[given]

    def measures(self) -> dict[str, float]:
        true, given = self.pairs
        errors = given - true
        bias, rmse = _mean(errors), math.sqrt(_mean(errors**2))
        spread = AGREEMENT_DEVIATIONS * float(errors.std(ddof=1)) if len(errors) > 1 else math.nan
        varies = len(errors) > 2 and min(true.std(), given.std()) > 1e-6
        counted = self.true_breaths + self.found_breaths
        return {
            "coverage": _mean(~np.isnan(self.rates) * 1.0),
            "mae": _mean(np.abs(errors)),
            "rmse": rmse,
            "nrmse_db": 20 * math.log10(rmse / math.sqrt(_mean(true**2))) if rmse else -math.inf,
            "pearson_r": float(np.corrcoef(true, given)[0, 1]) if varies else math.nan,
            "bias": bias,
            "lower_limit": bias - spread,
            "upper_limit": bias + spread,
            "phase_coherence": _mean(self.coherences),
            "breath_f1": 2 * self.matched_breaths / counted if counted else math.nan,
        }

    def as_json(self) -> dict[str, object]:
        """JSON has no NaN, so what is undefined is None."""
        return {
            **{key: round(value, 4) if math.isfinite(value) else None for key, value in self.measures().items()},
            "scored_seconds": len(self.rates),
            "unfounded_seconds": self.unfounded_seconds,
            "true_breaths": self.true_breaths,
            "found_breaths": self.found_breaths,
            "matched_breaths": self.matched_breaths,
            "apneas_found": len(self.apneas.delays),
            "apneas_missed": self.apneas.missed,
            "apneas_false": self.apneas.false,
            "apnea_delays": self.apneas.delays,
        }

    def rows(self) -> list[tuple[str, str]]:
        """Each measure that is defined, with its label."""
        if not len(self.rates):
            return [("Coverage", f"nothing to compare: scoring starts {RATE_WINDOW_SECONDS} s into the reference")]
        measures = self.measures()
        counts = f"{self.matched_breaths} of {self.true_breaths} breaths matched, {self.found_breaths} reported"
        rows = (
            ("Coverage", "coverage", f"a rate in {{coverage:.0%}} of the {len(self.rates)} s in which one was due"),
            ("MAE", "mae", "{mae:.2f} breaths/min"),
            ("RMSE", "rmse", "{rmse:.2f} breaths/min; normalised {nrmse_db:.1f} dB"),
            ("Pearson r", "pearson_r", "{pearson_r:.2f}"),
            ("Bland-Altman", "lower_limit", "bias {bias:+z.2f}, limits {lower_limit:+.2f} to {upper_limit:+.2f}"),
            ("Phase coherence", "phase_coherence", "{phase_coherence:.2f}"),
            ("Breath F1", "breath_f1", f"{{breath_f1:.2f}} ({counts})"),
        )
        found = [
            (label, "undefined" if math.isnan(measures[key]) else text.format(**measures)) for label, key, text in rows
        ]
        found.append(("Apnea scores", self.apneas.text))
        if self.unfounded_seconds:
            found.append(("Unfounded", f"a rate for {self.unfounded_seconds} s while the reference shows no breathing"))
        return found


def compare(trace: Trace, reference: Reference, profile: Profile) -> Comparison:
    seconds, rates = np.array(trace.seconds, dtype=float), np.array(trace.rates)
    # Half a window of the reference is enough for a rate, as it is for the monitor.
    scored = (seconds >= RATE_WINDOW_SECONDS) & reference.covers(seconds - RATE_WINDOW_SECONDS / 2, seconds)
    true_rates = reference_rates(reference, seconds, profile)
    due = scored & ~np.isnan(true_rates)
    unfounded = scored & ~np.isnan(rates) & (_since_breath(reference.breaths, seconds) >= profile.apnea_seconds)
    counts = _match_breaths(np.array(trace.breaths), reference, seconds.max(initial=0))
    apneas = score_apneas(np.array(trace.apneas), reference, profile.apnea_seconds, seconds.max(initial=0))
    return Comparison(
        true_rates[due], rates[due], int(unfounded.sum()), _coherences(trace, reference, profile), *counts, apneas
    )


def pool(comparisons: Sequence[Comparison]) -> Comparison:
    """As if the recordings were one: each second weighs the same."""
    return Comparison(
        true_rates=np.concatenate([each.true_rates for each in comparisons]),
        rates=np.concatenate([each.rates for each in comparisons]),
        unfounded_seconds=sum(each.unfounded_seconds for each in comparisons),
        coherences=np.concatenate([each.coherences for each in comparisons]),
        true_breaths=sum(each.true_breaths for each in comparisons),
        found_breaths=sum(each.found_breaths for each in comparisons),
        matched_breaths=sum(each.matched_breaths for each in comparisons),
        apneas=sum((each.apneas for each in comparisons), ApneaScores()),
    )


def reference_rates(reference: Reference, seconds: Floats, profile: Profile) -> Floats:
    """`rate` as the monitor defines it, from the true breaths; NaN in an apnea, and where they are not known."""
    breaths = reference.breaths
    window_starts = seconds - RATE_WINDOW_SECONDS
    span_starts = reference.spans[np.maximum(np.searchsorted(reference.spans[:, 0], seconds, "right") - 1, 0), 0]
    first = np.maximum(np.searchsorted(breaths, window_starts, "right"), np.searchsorted(breaths, span_starts))
    last = np.searchsorted(breaths, seconds, "right") - 1
    known = (
        (last > first) & reference.covers(seconds, seconds) & (_since_breath(breaths, seconds) < profile.apnea_seconds)
    )
    rates = np.full(len(seconds), np.nan)
    rates[known] = 60 * (last - first)[known] / (breaths[last[known]] - breaths[first[known]])
    return rates


def _since_breath(breaths: Floats, seconds: Floats) -> Floats:
    return np.asarray(seconds - np.append(-np.inf, breaths)[np.searchsorted(breaths, seconds, "right")])


def _match_breaths(found: Floats, reference: Reference, end: float) -> tuple[int, int, int]:
    """True, found and matched, one to one, after the best constant shift: the two may mark different points."""
    breaths = reference.breaths
    period = float(np.median(np.diff(breaths)))

    def scored(times: Floats) -> Floats:  # the last breath may not have been reported yet
        return times[(times >= RATE_WINDOW_SECONDS) & (times < end - period) & reference.covers(times, times)]

    true = scored(breaths)
    if not len(true):
        return 0, len(scored(found)), 0
    between = (true[1:] + true[:-1]) / 2
    outcomes = []
    for shift in np.linspace(-period / 2, period / 2, _SHIFTS_TRIED):
        ours = scored(found + shift)
        nearest = np.searchsorted(between, ours)
        outcomes.append((len(np.unique(nearest[np.abs(true[nearest] - ours) <= _MATCH_PERIODS * period])), -len(ours)))
    matched, fewest_found = max(outcomes)
    return len(true), -fewest_found, matched


def _coherences(trace: Trace, reference: Reference, profile: Profile) -> Floats:
    """For each window with a waveform: how steady its phase is against one that turns once from breath to breath."""
    waveform, breaths = np.array(trace.waveform, dtype=float), reference.breaths
    width = COHERENCE_WINDOW_SECONDS * WAVEFORM_HZ
    breath_lengths = np.diff(breaths, prepend=-np.inf, append=np.inf)
    coherences = []
    for start in range(RATE_WINDOW_SECONDS * WAVEFORM_HZ, len(waveform) - width + 1, width):
        times = np.arange(start, start + width, dtype=float) / WAVEFORM_HZ
        known = ~np.isnan(waveform[start : start + width]) & reference.covers(times, times)
        known &= breath_lengths[np.searchsorted(breaths, times)] < profile.apnea_seconds
        if known.mean() < 0.5:
            continue
        around = waveform[start - width : start + 2 * width]  # keeps the transform's edges out of the window
        analytic = signal.hilbert(np.nan_to_num(around - np.nanmean(around)))[width : 2 * width]
        true_phase = 2 * np.pi * np.interp(times, breaths, np.arange(len(breaths)))
        coherences.append(abs(np.exp(1j * (np.angle(analytic) - true_phase))[known].mean()))
    return np.array(coherences)


def _mean(values: Floats) -> float:
    return float(values.mean()) if len(values) else math.nan
