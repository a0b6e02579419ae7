"""A recording in a few lines."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from breathcam.evaluation.clock import Clock, clock_text
from breathcam.monitor import Settings, Why
from breathcam.monitor.lines import Breath, Event, EventKind, Line, Pause, Reading, State
from breathcam.night.alarms import AlarmLog
from breathcam.night.counts import ADULT_PAUSE_SECONDS, Counts, LineCounter
from breathcam.night.summary import caveat, share_text
from breathcam.remedies import main_remedy

USUAL_SECONDS_TO_A_RATE = 20

Rows = list[tuple[str, str]]

# Once a chest has been found, these describe the sleeper, and no remedy for the camera answers them.
_NO_CHEST = (Why.STILL, Why.TOO_FAINT, Why.NOT_A_CHEST)
_EVENT_WORDS = {
    EventKind.SIGNAL_FOUND: "breathing found",
    EventKind.SIGNAL_LOST: "breathing lost",
    EventKind.APNEA_START: "apnea alarm",
    EventKind.APNEA_END: "apnea ended",
    EventKind.CAMERA_FAULT: "no usable picture",
    EventKind.CAMERA_RESTORED: "picture back",
    EventKind.BED_EMPTY: "the bed is empty",
    EventKind.UNGUARDED: "someone may be in bed, but no breathing was found",
}


def event_text(event: Event) -> str:
    details = [event.reason.replace("_", " ")] if event.reason else []
    if event.seconds is not None:
        details.append(f"{event.seconds:.0f} s after the last breath")
    words = _EVENT_WORDS.get(event.event, event.event.value)
    return f"{words} ({', '.join(details)})" if details else words


class Summary:
    """It keeps nothing for each second or breath, so a long night takes little more memory than a nap."""

    def __init__(self, settings: Settings, clock: Clock) -> None:
        self.clock, self._profile = clock, settings.profile
        self.events: list[Event] = []
        self._ended_pauses: list[Pause] = []
        self._counts = Counts()
        self._counter = LineCounter(self._counts, settings.apnea_seconds)
        self._log = AlarmLog([])
        self._states: Counter[State] = Counter()
        self._whys: Counter[Why] = Counter()
        self._breaths = 0

    def add(self, line: Line, still_for: float = 0) -> None:
        self._counter.add(line, still_for)
        self._log.add(line, line.t)
        match line:
            case Reading():
                self._states[line.state] += 1
                about_sleeper = line.state is State.APNEA or (self._counts.guarded_seconds and line.why in _NO_CHEST)
                if line.why and not about_sleeper:
                    self._whys[line.why] += 1
            case Breath():
                self._breaths += 1
            case Pause():
                self._ended_pauses.append(line)
            case Event():
                self.events.append(line)

    def rows(self) -> Rows:
        """Each finding, with its label."""
        seconds, rates = self._states.total(), self._counts.rates
        if not seconds:
            return [("Median rate", self._why_no_rate())]
        shares = (f"{state} {clock_text(count)}" for state, count in self._states.most_common())
        return [
            ("Median rate", self._rate_text() if rates else self._why_no_rate()),
            *self._obstacle(),
            ("Measured", f"{rates.total() / seconds:.0%} of the time"),
            ("Breaths", f"{self._breaths} counted in that time" if rates or self._breaths else "unknown"),
            ("Apneas", self._apnea_text()),
            *self._pause_findings(),
            *self._other_alarms(),
            ("States", ", ".join(shares)),
        ]

    def alarm_rows(self) -> Rows:
        return [(self.clock.text(alarm.time), alarm.text) for alarm in self._log.alarms]

    def event_rows(self) -> Rows:
        return self._in_order(self.events)

    def pause_rows(self) -> Rows:
        return self._in_order(self._pauses)

    def timeline(self) -> Rows:
        return self._in_order([*self.events, *self._pauses])

    @property
    def _pauses(self) -> list[Pause]:
        return [*self._ended_pauses, *filter(None, [self._counter.apnea])]

    def _in_order(self, lines: Iterable[Event | Pause]) -> Rows:
        return [(self.clock.text(line.t), self._text(line)) for line in sorted(lines, key=lambda line: line.t)]

    def _text(self, line: Event | Pause) -> str:
        if line is self._counter.apnea:
            return f"pause of at least {line.seconds:.0f} s, whose end was not seen"
        return event_text(line) if isinstance(line, Event) else f"pause of {line.seconds:.1f} s"

    def _pause_findings(self) -> Rows:
        counts, pauses = self._counts, self._pauses
        if not pauses:
            return [("Pauses", "none seen")] if counts.rates else []
        followed = f"the {clock_text(counts.followed_seconds)} in which the chest was followed"
        periodic = f"{clock_text(counts.periodic_seconds)} of periodic breathing, {share_text(counts.periodic_share)}"
        hourly = f"{counts.pauses_per_hour:.1f} of {ADULT_PAUSE_SECONDS} s or more: {counts.adult_pauses} in {followed}"
        return [
            ("Pauses", f"{len(pauses)}, the longest {max(pause.seconds for pause in pauses):.0f} s"),
            ("Periodic", f"{periodic} of {followed}" if counts.periodic_seconds else "no periodic breathing seen"),
            *([("Pauses an hour", hourly)] if self._profile == "adult" else []),
            ("Note", caveat(counts, self._profile)),
        ]

    def _obstacle(self) -> Rows:
        """What kept it from the breathing, if that was most of the time."""
        hindered = self._whys.total() - self._whys[Why.SETTLING] > self._counts.followed_seconds
        return [("Why", main_remedy(self._whys).sentence)] if hindered else []

    def _other_alarms(self) -> Rows:
        """Without these, "no apnea seen" would read as "all was well"."""
        counts = Counter(event.event for event in self.events)
        kinds = [kind for kind in (EventKind.SIGNAL_LOST, EventKind.CAMERA_FAULT) if counts[kind]]
        return [("Also", ", ".join(f"{_EVENT_WORDS[kind]}: {counts[kind]}" for kind in kinds))] if kinds else []

    def _rate_text(self) -> str:
        low, median, high = np.percentile(list(self._counts.rates.elements()), [5, 50, 95])
        return f"{median:.1f} breaths/min (mostly {low:.0f} to {high:.0f})"

    def _why_no_rate(self) -> str:
        if self._states.total() <= USUAL_SECONDS_TO_A_RATE:
            return (
                f"none: the recording is too short; a rate takes about {USUAL_SECONDS_TO_A_RATE} s of quiet breathing"
            )
        if self._states[State.BLIND] > self._states.total() / 2:
            return "none: the picture is mostly dark, covered or frozen"
        advice = "" if self._counts.guarded_seconds else "; check --profile, or point to the chest with --roi"
        return f"none: no steady breathing was found{advice}"

    def _no_apnea_text(self) -> str:
        """An apnea can be seen only in a chest that is being followed."""
        if not self._counts.rates:
            return "unknown, since no breathing was measured"
        return f"none seen in the {clock_text(self._states[State.BREATHING])} in which the breathing was followed"

    def _apnea_text(self) -> str:
        """Every apnea is a pause, so the longest pause is the longest apnea."""
        kinds = [event.event for event in self.events if event.event in (EventKind.APNEA_START, EventKind.APNEA_END)]
        if not (count := kinds.count(EventKind.APNEA_START)):
            return self._no_apnea_text()
        longest = f", the longest {seconds} s" if (seconds := self._counts.longest_pause_seconds) else ""
        return f"{count}{longest}{'; the last was still under way at the end' * (kinds[-1] is EventKind.APNEA_START)}"
