"""The words of `stream_fault`, and which of them holds."""

from enum import StrEnum


class StreamFault(StrEnum):
    """The most pressing comes first."""

    BEHIND = "behind"
    DAMAGED = "damaged"
    REPEATS = "repeats"


SENTENCES = {
    StreamFault.BEHIND: (
        "the stream falls ever further behind, which delays alarms and can make the rate too low: "
        "choose a smaller stream, give it a better network, or restart whatever relays it"
    ),
    StreamFault.DAMAGED: (
        "the stream loses packets, and its damaged pictures can hide breathing: "
        "give the camera a better network, or choose a smaller stream"
    ),
    StreamFault.REPEATS: (
        "the stream repeats its pictures, and too few are new for a rate to be trusted: "
        'switch off the camera\'s "smart" or variable frame rate, or raise its bit rate'
    ),
}
# A fault that comes and goes is one fault. A stream that has been caught up takes minutes to show it again.
_HOLD_SECONDS = {StreamFault.BEHIND: 300, StreamFault.DAMAGED: 60, StreamFault.REPEATS: 60}


class RecentFaults:
    def __init__(self) -> None:
        self._until: dict[StreamFault, float] = {}

    def note(self, fault: StreamFault, now: float) -> None:
        self._until[fault] = now + _HOLD_SECONDS[fault]

    def worst(self, now: float) -> StreamFault | None:
        return next((fault for fault in StreamFault if now < self._until.get(fault, now)), None)
