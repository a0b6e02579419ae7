"""The options that commands share, and the config that they add up to."""

import argparse
from collections.abc import Callable
from pathlib import Path

from breathcam.config import Config, load_config
from breathcam.config.keys import KEYS
from breathcam.config.values import Kind

# The option's attribute, and the key that it overrides.
_OVERRIDES = {
    "source": "camera.source",
    "broker": "mqtt.broker",
    "name": "name",
    "profile": "profile",
    "estimator": "estimator",
    "state_dir": "state_dir",
    "save_state": "save_state",
    "roi": "roi",
    "device": "sounder.device",
}


def checked(kind: Kind) -> Callable[[str], object]:
    """An argparse type that reads an option as the config would."""

    def read(text: str) -> object:
        try:
            return kind.read(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return read


def add_monitor_options(parser: argparse.ArgumentParser) -> None:
    """The options of every command that runs the monitor."""
    parser.add_argument("--config", type=Path, metavar="FILE", help="the room's TOML file; options override it")
    for name, purpose in (("profile", "who is sleeping"), ("estimator", "the method")):
        described = f"{purpose}: {KEYS[name].allowed} (default: {getattr(Config(), name)})"
        parser.add_argument(f"--{name}", type=checked(KEYS[name]), metavar="NAME", help=described)


def add_config_options(parser: argparse.ArgumentParser) -> None:
    """The options of the commands that use a camera and a broker."""
    add_monitor_options(parser)
    for name, metavar, purpose in (
        ("source", "SOURCE", "picamera[:N] (the default), /dev/videoN, rtsp://..., http://... or a video file"),
        ("broker", "URL", "mqtt://[user@]host[:port] or mqtts://... (default: mqtt://localhost)"),
        ("name", "NAME", "what the hub displays; without --config also the room in the topics (default: monitor)"),
        (
            "state_dir",
            "DIR",
            "where the armed state and unsent events are kept (default: $STATE_DIRECTORY, or ~/.local/state/breathcam)",
        ),
    ):
        option = "--" + name.replace("_", "-")
        parser.add_argument(option, type=checked(KEYS[_OVERRIDES[name]]), metavar=metavar, help=purpose)
    parser.add_argument(
        "--no-state", dest="save_state", action="store_false", default=None, help="keep nothing on disk"
    )


def config_from_args(args: argparse.Namespace, *, with_password: bool = True) -> Config:
    """The config file, if one is named, with the options laid over it."""
    given = {key: getattr(args, name, None) for name, key in _OVERRIDES.items()}
    overrides = {key: value for key, value in given.items() if value is not None}
    return load_config(getattr(args, "config", None), overrides, with_password=with_password)
