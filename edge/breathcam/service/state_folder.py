"""Where a service that was started by hand keeps its state, and that only one keeps it there."""

import contextlib
import fcntl
import logging
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from breathcam.config.schema import Config

log = logging.getLogger(__name__)


def with_users_folder(config: Config) -> Config:
    """The XDG state folder, unless the config names another or wants none."""
    if config.state_dir or not config.save_state:
        return config
    folder = Path(os.environ.get("XDG_STATE_HOME", ""))
    if not folder.is_absolute():  # the XDG specification has a relative one ignored
        folder = Path(os.path.expanduser("~/.local/state"))  # noqa: PTH111 (never raises)
    return replace(config, state_dir=folder / "breathcam") if folder.is_absolute() else config


@contextlib.contextmanager
def held_alone(config: Config) -> Iterator[Config]:
    """The config, without its state directory if another process has this room's state there."""
    with contextlib.ExitStack() as held:
        try:
            if config.state_dir:
                config.state_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
                lock = held.enter_context((config.state_dir / f"{config.room}.lock").open("a"))
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            log.error(
                "Another breathcam has the room '%s' in %s, so this one saves nothing: give each its own --name",
                config.room,
                config.state_dir,
            )
            config = replace(config, state_dir=None)
        except OSError:
            pass  # the store says what is wrong with the disk
        yield config
