"""What a running service answers to `breathcam status` and `breathcam send`."""

import json
import threading
import time

from breathcam.errors import BreathcamError
from breathcam.hub.topics import COMMANDS
from breathcam.service.control import Fields, Handlers
from breathcam.service.loop import Service

# A turn of the frame loop takes a fraction of a second, but for the first after a start.
TURN_SECONDS = 10
# For the broker to say whether anyone listens.
BROKER_SECONDS = 1


def service_requests(service: Service) -> Handlers:
    """Each answer waits for a whole turn, so that a hung loop cannot pass for a watching one."""
    turned = threading.Event()
    service.observers.append(lambda _turn: turned.set())

    def status(_request: Fields) -> Fields:
        deadline = time.monotonic() + BROKER_SECONDS
        for _ in range(2):  # the first may have begun before the request
            turned.clear()
            if not turned.wait(TURN_SECONDS):
                raise BreathcamError("the monitor stands still, and watches nobody: restart it")
        while service.connected and "hub" not in service.reaches and time.monotonic() < deadline:
            time.sleep(BROKER_SECONDS / 20)
        return _describe(service)

    def send(request: Fields) -> Fields:
        if request["command"] not in COMMANDS:
            raise ValueError(request["command"])
        service.send(request["command"])
        return status(request)

    return {"status": status, "send": send}


def _describe(service: Service) -> Fields:
    status = service.status
    return {
        "room": service.config.room,
        "state": status.state,
        "why": service.why,
        "rate": status.rate,
        "armed": status.armed,
        "alarm": status.alarm,
        "alarm_cause": status.cause,
        "acknowledged": service.monitor.acknowledged,
        "away_doubted": service.monitor.away_doubted,
        "bed": status.bed,
        "bed_drawn": service.monitor.bed_drawn,
        "connected": service.connected,
        "reaches": service.reaches,
        "health": json.loads(service.health or "null"),
    }
