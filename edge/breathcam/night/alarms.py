"""The story of each alarm, from the monitor's lines: when it rang, why, for how long, and how it ended."""

from dataclasses import dataclass
from enum import StrEnum

from breathcam.monitor.lines import ALARMING, Event, EventKind, Line, Reading, State

UNKNOWN = "unknown"
# Steps of a story that are told: up to the alarm, and in all.
STEPS_BEFORE, MOST_STEPS = 2, 5


class Ending(StrEnum):
    STILL_ON = "still_on"
    BREATHING = "breathing"
    ACKNOWLEDGED = "acknowledged"
    PICKED_UP = "picked_up"
    PAUSED = "paused"
    RESTART = "restart"


_ENDINGS = {
    Ending.STILL_ON: "and was still on",
    Ending.BREATHING: "until breathing was seen again",
    Ending.ACKNOWLEDGED: "until it was acknowledged",
    Ending.PICKED_UP: "until the sleeper was taken out",
    Ending.PAUSED: "until the monitor was paused",
    Ending.RESTART: "until the monitor was restarted",
}
_CAUSES = {  # as the topic `alarm_cause` names them
    "apnea": "the chest stopped moving",
    "still": "no breathing was found",
    "restless": "no breath could be measured for too long",
    "camera_fault": "there was no usable picture",
    UNKNOWN: "it was on from before",
}


@dataclass(slots=True)
class Alarm:
    time: float
    cause: str
    steps: list[str]  # what happened since the last breathing, in words
    seconds: float = 0
    ended: Ending = Ending.STILL_ON

    @property
    def text(self) -> str:
        story = ", then ".join(self.steps)
        return f"{story[:1].upper()}{story[1:]}. It rang for {duration_text(self.seconds)}, {_ENDINGS[self.ended]}."


class AlarmLog:
    """`alarms` are those from before a restart. The last of them may still be on."""

    def __init__(self, alarms: list[Alarm]) -> None:
        self.alarms = alarms
        self._on = alarms[-1] if alarms and alarms[-1].ended is Ending.STILL_ON else None
        self._t: float | None = None  # up to which that one's length is counted
        self._armed = False
        self._cause = UNKNOWN
        self._steps: list[str] = []

    def add(self, line: Line, time: float) -> Alarm | None:
        """Returns the alarm that this line began, if any. `time` is the line's, on the caller's clock."""
        if not isinstance(line, Reading | Event):
            return None
        before, self._t = self._t, max(line.t, self._t or 0)
        if self._on and before is not None:
            self._on.seconds += self._t - before
        rings = self._read(line, first=before is None) if isinstance(line, Reading) else self._hear(line)
        if self._on or not rings:
            return None
        steps = self._steps[-STEPS_BEFORE:] if self._cause != UNKNOWN else [_CAUSES[UNKNOWN]]
        self._on = Alarm(time, self._cause, steps)
        self.alarms.append(self._on)
        return self._on

    def _read(self, reading: Reading, *, first: bool) -> bool:
        """Commands, and an alarm that is inherited or comes again, may show only in the next reading."""
        self._armed = reading.armed
        if reading.state is State.BREATHING:
            self._steps.clear()
        elif reading.state is State.MOTION:
            self._step("large motion")
        if not reading.alarm:
            if reading.state is State.PAUSED:
                self._end(Ending.PAUSED)
            else:
                self._end(Ending.RESTART if first else Ending.BREATHING if reading.armed else Ending.PICKED_UP)
        return reading.alarm

    def _hear(self, event: Event) -> bool:
        match event.event, event.reason:
            case (EventKind.SIGNAL_FOUND, _) | (EventKind.APNEA_END, "breathing"):
                self._end(Ending.BREATHING)
                self._steps.clear()
            case EventKind.ACKNOWLEDGED, _:
                self._end(Ending.ACKNOWLEDGED)
                self._armed, self._steps = False, ["an alarm was acknowledged"]
            case EventKind.CAMERA_RESTORED, _:
                self._step("the picture came back")
            case EventKind.APNEA_START, _:
                self._blame("apnea")
            case EventKind.SIGNAL_LOST, reason:
                self._blame("restless" if reason == "restless" else "still")
            case EventKind.CAMERA_FAULT, reason:
                self._blame("camera_fault", f" ({reason.replace('_', ' ')})" if reason else "")
        return self._armed and event.event in ALARMING

    def _blame(self, cause: str, detail: str = "") -> None:
        self._cause = cause
        self._step(_CAUSES[cause] + detail)

    def _step(self, words: str) -> None:
        if words not in self._steps[-1:]:
            self._steps = [*self._steps[-STEPS_BEFORE:], words]
        if self._on and words not in self._on.steps and len(self._on.steps) < MOST_STEPS:
            self._on.steps.append(words)

    def _end(self, how: Ending) -> None:
        if self._on:
            self._on.ended = how
        self._on, self._cause = None, UNKNOWN


def duration_text(seconds: float) -> str:
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{seconds:.0f} s" if seconds < 120 else f"{hours} h {minutes} min" if hours else f"{minutes} min"
