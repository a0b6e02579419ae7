"""Whether the broker passes the monitor's messages on. Many a refusal is silent, so it listens for its own."""

# `state` is repeated through the quietest night. A broker may also refuse just the topics that a hub rings on.
ECHOED = ("availability", "state", "alarm", "alarm_cause")
# Over two keep-alives, within which a dead link is found out and named as what it is.
ECHO_SECONDS = 20


class Echoes:
    """Times are on the monotonic clock."""

    def __init__(self) -> None:
        self._awaited: dict[str, tuple[str, float]] = {}  # the latest value, and when the oldest unheard one went out

    def sent(self, name: str, value: str, now: float) -> None:
        if name in ECHOED:
            self._awaited[name] = value, self._awaited.get(name, (value, now))[1]

    def heard(self, name: str, value: str) -> None:
        if name in self._awaited and self._awaited[name][0] == value:
            del self._awaited[name]

    def missing(self, now: float) -> bool:
        return any(now - since > ECHO_SECONDS for _, since in self._awaited.values())
