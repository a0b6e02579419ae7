"""Cuts incoming packets short before paho gathers them. Only an MQTT 5 broker can be asked not to send large ones."""

from collections.abc import Callable

from breathcam.hub.limits import LARGEST_INCOMING

# Bytes thrown away in one read, so that the keep-alive and the alarm get their turn in between.
DISCARDED_AT_ONCE = 1 << 16
LONGEST_HEADER = 5


class PacketLimit:
    """A cut packet is still a whole one, so paho confirms it and the broker does not send it again."""

    def __init__(self, receive: Callable[[int], bytes]) -> None:
        self._receive = receive
        self._header = self._ready = b""
        self._wanted = self._surplus = 0

    def read(self, count: int) -> bytes:
        """As a non-blocking socket's `recv`."""
        if not (self._ready or self._wanted or self._begin_packet()):
            return b""
        if self._ready:
            data, self._ready = self._ready[:count], self._ready[count:]
            return data
        data = self._receive(min(count, self._wanted))
        self._wanted -= len(data)
        return data

    def _begin_packet(self) -> bool:
        """False at the end of the stream."""
        if self._surplus:
            if not (data := self._receive(min(self._surplus, DISCARDED_AT_ONCE))):
                return False
            self._surplus -= len(data)
            raise BlockingIOError
        while len(self._header) < 2 or self._header[-1] & 0x80:
            if len(self._header) == LONGEST_HEADER or not (byte := self._receive(1)):
                return False
            self._header += byte
        header, self._header = self._header, b""
        length = sum((byte & 0x7F) << 7 * place for place, byte in enumerate(header[1:]))
        self._wanted = min(length, LARGEST_INCOMING)
        self._surplus = length - self._wanted
        self._ready = header[:1] + bytes([self._wanted & 0x7F | 0x80, self._wanted >> 7]) if self._surplus else header
        return True
