"""The requests by which `breathcam aim` opens and closes a running service's page."""

import contextlib
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from breathcam.aiming.page import Page
from breathcam.config.keys import KEYS
from breathcam.config.schema import AimConfig, Config
from breathcam.service.control import Fields, Handlers, ask


def ask_to_open(config: Config) -> tuple[int, str]:
    """The port and the token."""
    answer = ask(config, "open", aim=asdict(config.aim))
    return answer["port"], answer["token"]


def ask_to_close(config: Config) -> None:
    ask(config, "close")


@contextlib.contextmanager
def page_requests(page: Page) -> Iterator[Handlers]:
    """The page closes at the end."""

    def open_page(request: Fields) -> Fields:
        values: dict[str, Any] = {key: KEYS[f"aim.{key}"].read(value) for key, value in dict(request["aim"]).items()}
        port, token = page.open(AimConfig(**values))
        return {"port": port, "token": token}

    def close_page(_request: Fields) -> Fields:
        page.close()
        return {}

    with contextlib.closing(page):
        yield {"open": open_page, "close": close_page}
