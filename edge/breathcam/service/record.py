"""What a restart must remember, and when that is worth a write to the SD card."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from breathcam.hub.topics import Cause
from breathcam.monitor.lines import Event, EventKind, Line
from breathcam.monitor.settings import Saved, Timing

# The time without a breath is saved in steps: longer than a sleeper's usual turn, so that one writes nothing.
BREATHLESS_STEP_SECONDS = 15
# Smaller steps just after a start, so that the time still adds up when the service keeps being killed.
YOUNG_SECONDS = 30
YOUNG_STEP_SECONDS = 2
# A crash lengthens a pause by at most one such part of it.
PAUSE_STEPS = 12


@dataclass(frozen=True, slots=True)
class Record:
    saved: Saved = Saved()
    cause: Cause = Cause.NONE


def alarm_cause(before: Cause, alarm: bool, lines: Iterable[Line]) -> Cause:
    """The latest reason for the alarm. Restlessness, the mildest, never replaces another."""
    if not alarm:
        return Cause.NONE
    cause = before
    for line in lines:
        match line:
            case Event(event=EventKind.APNEA_START):
                cause = Cause.APNEA
            case Event(event=EventKind.CAMERA_FAULT):
                cause = Cause.CAMERA_FAULT
            case Event(event=EventKind.SIGNAL_LOST, reason="restless"):
                cause = Cause.RESTLESS if cause is Cause.NONE else cause
            case Event(event=EventKind.SIGNAL_LOST):
                cause = Cause.STILL
    return Cause.STILL if cause is Cause.NONE else cause  # hubs ring on the cause, so an alarm always has one


def worth_writing(written: Record, present: Record, timing: Timing, uptime: float) -> bool:
    """Flags and looks are written at once, the running times only in steps."""
    if written == present:
        return False
    old, new = written.saved, present.saved
    retimed = replace(old, paused_for=new.paused_for, breathless_for=new.breathless_for, waited_for=new.waited_for)
    if written.cause != present.cause or retimed != new:
        return True
    if new.paused_for < old.paused_for or new.breathless_for < old.breathless_for or new.waited_for < old.waited_for:
        return True
    if timing.pause_seconds and new.paused_for - old.paused_for >= timing.pause_seconds / PAUSE_STEPS:
        return True
    step = YOUNG_STEP_SECONDS if uptime < YOUNG_SECONDS else BREATHLESS_STEP_SECONDS
    if new.waited_for - old.waited_for >= step:
        return True
    return old.breathless_for < timing.restless_seconds and new.breathless_for - old.breathless_for >= step
