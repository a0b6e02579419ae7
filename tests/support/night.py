"""What the monitor would say about a long, eventful night, without the hours of video."""

import numpy as np

from breathcam.evaluation.clock import Clock
from breathcam.evaluation.reference import Reference
from breathcam.evaluation.report import Analysis
from breathcam.evaluation.scores import compare
from breathcam.evaluation.summary import Summary
from breathcam.evaluation.trace import Trace
from breathcam.monitor import Settings
from breathcam.monitor.lines import Breath, Event, EventKind, Pause, Reading, State
from breathcam.profiles import PROFILES


def night_findings(seconds, title="night.mp4", room="Nursery", apnea_every=900, start=None):
    rng, trace, summary = np.random.default_rng(0), Trace(), Summary(Settings(), Clock(start))
    times = np.arange(seconds * 10) / 10
    rates = 36 + 8 * np.sin(times / 860) + 2 * np.sin(times / 9)
    turns = np.cumsum(rates / 600 * (times % apnea_every < apnea_every - 25))
    breaths = times[np.flatnonzero(np.diff(turns // 1))]
    lines = list(map(Breath, breaths))
    for t in range(seconds):
        left = apnea_every - t % apnea_every
        state = State.APNEA if left <= 5 else State.MOTION if t % 2300 > 2270 else State.BREATHING
        rate = rates[t * 10] + rng.normal() if state is State.BREATHING and left > 25 else None
        if left == 5:
            lines.append(Event(t, EventKind.APNEA_START))
        lines.append(Reading(t, state, rate, 1, True, state is State.APNEA))
        if left == 1:
            lines += [Event(t, EventKind.APNEA_END, "breathing", 25), Pause(t - 24, 24)]
    for line in lines:
        trace.add(line)
        summary.add(line)
    trace.add_waveform(times, np.cos(2 * np.pi * turns) / 2 + rng.normal(0, 0.02, len(times)))
    trace.breathing = rng.random((15, 20), np.float32) ** 9
    trace.picture = rng.integers(0, 255, (480, 640), np.uint8)
    reference, profile = Reference(breaths, np.array([[0.0, seconds]])), PROFILES["infant"]
    return Analysis(title, [("Room", room)], [], summary, trace, profile, reference, compare(trace, reference, profile))
