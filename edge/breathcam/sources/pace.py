"""How many real seconds a second of a camera's time stamps takes."""

from collections import deque

# Seconds of arrivals that are looked at, the least that tell anything, and the time between looks.
WINDOW_SECONDS, LEAST_SECONDS, LOOK_SECONDS = 8, 3, 0.5
# A stream hands over what it had buffered within this long of its start.
BURST_SECONDS = 1
# A pace this near to 1 is 1: it is the network's jitter, or too slight to matter.
TOLERANCE = 0.01


class Pace:
    """A frame can be held up but never come early, so the truth is the lower edge of arrivals against stamps."""

    def __init__(self, value: float = 1) -> None:
        self.value = value
        self._points: deque[tuple[float, float]] = deque()
        self._stamp = 0.0
        self._began: float | None = None
        self._looked = 0.0

    def add(self, step: float, arrival: float) -> None:
        """A frame whose stamp is `step` after the last one's."""
        self._began = arrival if self._began is None else self._began
        if arrival - self._began < BURST_SECONDS:
            return
        self._stamp += step
        points = self._points
        points.append((self._stamp, arrival))
        while points[0][1] < arrival - WINDOW_SECONDS:
            points.popleft()
        if arrival - self._looked >= LOOK_SECONDS and arrival - points[0][1] >= LEAST_SECONDS:
            slope, self._looked = self._middle_of_lower_edge(), arrival
            self.value = slope if abs(slope - 1) > TOLERANCE else 1

    def forget(self) -> None:
        """The stamps or the delay have jumped. The pace holds until the frames that follow tell better."""
        self._points.clear()

    def _middle_of_lower_edge(self) -> float:
        hull: list[tuple[float, float]] = []
        for point in self._points:
            while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
                hull.pop()
            hull.append(point)
        middle = (hull[0][0] + hull[-1][0]) / 2
        after = next(n for n, point in enumerate(hull) if n and point[0] >= middle)
        return _slope(hull[after - 1], hull[after])


def _slope(first: tuple[float, float], second: tuple[float, float]) -> float:
    return (second[1] - first[1]) / max(second[0] - first[0], 1e-9)
