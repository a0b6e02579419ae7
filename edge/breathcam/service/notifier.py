"""What systemd is told: readiness, a status line and signs of life. Without systemd it does nothing."""

import contextlib
import os
import socket
from collections.abc import Callable

# Far inside any sensible WatchdogSec, and often enough for `systemctl status`.
NOTIFY_SECONDS = 1


class SystemdNotifier:
    def __init__(self) -> None:
        self._notify = _notifier() if os.environ.get("NOTIFY_SOCKET") else None
        self._due = 0.0

    def ready(self) -> None:
        self._send("READY=1")

    def alive(self, now: float, status_line: Callable[[], str]) -> None:
        """Only the frame loop calls this, so a loop that hangs gets the service restarted."""
        if self._notify and now >= self._due:
            self._due = now + NOTIFY_SECONDS
            self._send(f"WATCHDOG=1\nSTATUS={status_line()}")

    def stopping(self) -> None:
        self._send("STOPPING=1")

    def _send(self, message: str) -> None:
        if self._notify:
            with contextlib.suppress(OSError):
                self._notify(message)


def _notifier() -> Callable[[str], object]:
    try:
        from systemd.daemon import notify
    except ImportError:
        return _notify_directly  # else a `Type=notify` unit would never become ready, and be killed for it
    return notify  # type: ignore[no-any-return]


def _notify_directly(message: str) -> None:
    path = os.environ["NOTIFY_SOCKET"]
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
        channel.sendto(message.encode(), socket.MSG_DONTWAIT, "\0" + path[1:] if path.startswith("@") else path)
