"""The monitor: frames in; readings, breaths, pauses and events out. No I/O, no clock, no thread."""

from breathcam.estimators.why import Why
from breathcam.monitor.core import Monitor
from breathcam.monitor.insight import Insight
from breathcam.monitor.lines import Bed, Breath, Event, EventKind, Line, Pause, Reading, State, as_json
from breathcam.monitor.settings import Saved, Settings, Timing
from breathcam.monitor.states import Command

__all__ = [
    "Bed", "Breath", "Command", "Event", "EventKind", "Insight", "Line", "Monitor", "Pause", "Reading", "Saved",
    "Settings", "State", "Timing", "Why", "as_json",
]  # fmt: skip
