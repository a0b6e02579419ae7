"""A source whose clock the test turns, and ways to turn a service."""

from breathcam.monitor.lines import Event
from breathcam.sources.base import SourceEnded


class HandCranked:
    """Gives its frames without waiting. When they run out it ends, or with a `fault` lets time pass."""

    def __init__(self, scene=None, fault=None):
        self.dropped, self.problem, self.is_open, self.clock = 0, None, False, 0.0
        self.frames, self.fault = iter(scene.frames() if scene else ()), fault

    def start(self):
        self.is_open = True

    def stop(self):
        self.is_open = False

    def now(self):
        return self.clock

    def read(self, timeout):
        if frame := next(self.frames, None):
            self.clock = max(self.clock, frame.t)
        elif self.fault:
            self.problem, self.clock = self.fault, self.clock + timeout
        else:
            raise SourceEnded
        return frame


def turn_until(service, condition, most=5000):
    """The events on the way."""
    events = []
    for _ in range(most):
        if condition():
            return events
        events += [line for line in service.turn().lines if isinstance(line, Event)]
    raise AssertionError(f"still {service.monitor.state} after {events}")


def turn_to(service, state):
    return turn_until(service, lambda: service.monitor.state is state)
