"""A night's counts as the hub gets it: in figures, and in plain words."""

import json
from collections import Counter
from datetime import UTC, datetime

import numpy as np

from breathcam.night.alarms import Alarm, duration_text
from breathcam.night.counts import ADULT_PAUSE_SECONDS, Counts


def summary_json(
    counts: Counts, alarms: list[Alarm], start: float, end: float, *, least_pause: float, profile: str
) -> str:
    low, median, high = (_percentile(counts.rates, share) for share in (0.05, 0.5, 0.95))
    return json.dumps(
        {
            "start": _iso(start),
            "end": _iso(end),
            "guarded_seconds": counts.guarded_seconds,
            "measured_seconds": counts.rates.total(),
            "rate_median": median,
            "rate_p05": low,
            "rate_p95": high,
            "pauses": counts.pauses,
            "longest_pause_seconds": counts.longest_pause_seconds,
            "periodic_seconds": counts.periodic_seconds,
            "periodic_share": round(counts.periodic_share, 3),
            "pauses_per_hour": round(counts.pauses_per_hour, 1) if profile == "adult" and counts.rates else None,
            "alarms": counts.alarms,
            "alarm_list": list(map(_alarm_json, alarms)),
            "movements": counts.movements,
            "text": _sentence(counts, low, median, high, least_pause) + _pause_sentences(counts, profile),
        }
    )


def share_text(share: float) -> str:
    return "under 1%" if 0 < share < 0.01 else f"{share:.0%}"


def caveat(counts: Counts, profile: str) -> str:
    """What must be said with any figure on pauses."""
    common = (
        "Periodic breathing is common in young infants. " if counts.periodic_seconds and profile == "infant" else ""
    )
    return f"{common}A camera sees only central pauses, in which the chest lies still. This is no diagnosis."


def _alarm_json(alarm: Alarm) -> dict[str, object]:
    time, seconds = _iso(alarm.time), round(alarm.seconds)
    return {"time": time, "cause": alarm.cause, "seconds": seconds, "ended": alarm.ended, "text": alarm.text}


def _sentence(counts: Counts, low: float | None, median: float | None, high: float | None, least_pause: float) -> str:
    """It says "no pauses" only of breathing that was measured."""
    alarms = _counted(counts.alarms, "alarm")
    if not counts.guarded_seconds:
        return f"Nobody was guarded, and nothing was measured{f', with {alarms}' if counts.alarms else ''}."
    guarded = f"Guarded for {duration_text(counts.guarded_seconds)}"
    others = f"{alarms} and {_counted(counts.movements, 'movement')}"
    if median is None:
        return f"{guarded}, but no breathing was measured: {others}."
    share = 100 * counts.rates.total() // counts.guarded_seconds or "under 1"
    pauses = f"{_counted(counts.pauses, 'pause')} of {least_pause:g} s or more"
    if counts.pauses:
        pauses += f" ({'the longest ' * (counts.pauses > 1)}{duration_text(counts.longest_pause_seconds)})"
    return (
        f"{guarded} and measured {share}% of that: usually {median:.0f} breaths a minute ({low:.0f} to {high:.0f}), "
        f"{pauses}, {others}."
    )


def _pause_sentences(counts: Counts, profile: str) -> str:
    text = ""
    if counts.periodic_seconds:
        text += f" Periodic breathing: {duration_text(counts.periodic_seconds)} ({share_text(counts.periodic_share)})."
    if counts.adult_pauses and profile == "adult":
        text += f" Pauses of {ADULT_PAUSE_SECONDS} s or more: {counts.pauses_per_hour:.1f} an hour."
    return text and f"{text} {caveat(counts, profile)}"


def _percentile(rates: Counter[float], share: float) -> float | None:
    ordered = sorted(rates)
    seconds = np.cumsum([rates[rate] for rate in ordered])
    return ordered[np.searchsorted(seconds, share * seconds[-1])] if ordered else None


def _counted(count: int, thing: str) -> str:
    return f"{count or 'no'} {thing}{'s' * (count != 1)}"


def _iso(moment: float) -> str:
    return datetime.fromtimestamp(moment, UTC).isoformat(timespec="seconds")
