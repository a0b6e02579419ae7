"""Ports on loopback that no other test can be given meanwhile."""

import socket
from collections import deque

from breathcam.hub.embedded import LOOPBACK

# More than any test holds at once, and few enough to leave the low descriptors that select() needs.
MOST_RESERVED = 64

_holders: deque[socket.socket] = deque()


def reserved_port() -> int:
    """It refuses connections until a server listens on it, and again once that has stopped.

    Linux hands out no port that is bound, but lets a server with SO_REUSEADDR share one that does not listen.
    """
    if len(_holders) == MOST_RESERVED:
        _holders.popleft().close()
    holder = socket.socket()
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind((LOOPBACK, 0))
    _holders.append(holder)
    return int(holder.getsockname()[1])
