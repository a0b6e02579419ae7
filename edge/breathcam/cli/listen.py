"""Be a bedside unit: sound for the monitors on a broker."""

import argparse
from dataclasses import replace
from pathlib import Path

from breathcam.bedside.listener import Listener
from breathcam.cli.options import checked, config_from_args
from breathcam.config import room_slug
from breathcam.config.keys import KEYS
from breathcam.errors import InputError
from breathcam.service.journal import logging_to_stderr
from breathcam.service.process import stopped_by_signals


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "rooms", nargs="*", type=room_slug, metavar="ROOM", help="default: listen.rooms of the config, or every room"
    )
    parser.add_argument("--config", type=Path, metavar="FILE", help="a TOML file with [mqtt] and [sounder]")
    parser.add_argument("--broker", type=checked(KEYS["mqtt.broker"]), metavar="URL", help="the monitors' broker")
    parser.add_argument("--device", type=checked(KEYS["sounder.device"]), metavar="NAME", help="an ALSA speaker")


def run(args: argparse.Namespace) -> int:
    config = config_from_args(args)
    if args.rooms:
        config = replace(config, listen=replace(config.listen, rooms=tuple(args.rooms)))
    if config.sounder.gpio is None and config.sounder.device is None:
        raise InputError("it has nothing to sound: give --device a speaker from 'aplay -L', or set sounder.gpio")
    listener = Listener(config)
    with logging_to_stderr(), stopped_by_signals(listener.stop):
        listener.run()
    return 0
