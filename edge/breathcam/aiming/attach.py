"""Gives a service its aiming page."""

from contextlib import AbstractContextManager

from breathcam.aiming.control import page_requests
from breathcam.aiming.page import Page
from breathcam.service.control import Handlers
from breathcam.service.loop import Service


def aiming_on_request(service: Service) -> AbstractContextManager[Handlers]:
    """Applies the saved boxes at once, so call it on the frame loop's thread, before the first turn."""
    page = Page(service.config, service.monitor, service)
    service.observers.append(lambda turn: page.after_turn(turn.frame, turn.lines))
    return page_requests(page)
