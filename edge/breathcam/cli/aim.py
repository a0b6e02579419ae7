"""Open the aiming page for a while and print its link."""

import argparse
import contextlib
import logging
import signal
import sys
from dataclasses import replace
from urllib.parse import urlsplit

from breathcam.aiming.control import ask_to_close, ask_to_open
from breathcam.aiming.link import EVERYWHERE, LOOPBACK, links, own_addresses, qr_code
from breathcam.aiming.preview import Preview
from breathcam.checks import installed
from breathcam.cli.options import add_config_options, checked, config_from_args
from breathcam.cli.room import with_services_folder
from breathcam.config.keys import KEYS
from breathcam.config.schema import AimConfig, Config
from breathcam.errors import BreathcamError
from breathcam.service.control import NoService
from breathcam.service.journal import logging_to_stderr
from breathcam.service.process import leave
from breathcam.sources import open_source

_OPTIONS = {"minutes": "how long the page stays open", "address": "where it listens", "port": "its port; 0 is any"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_options(parser)
    for name, purpose in _OPTIONS.items():
        described = f"{purpose} (default: aim.{name} of the config, or {getattr(AimConfig(), name)})"
        parser.add_argument(f"--{name}", type=checked(KEYS[f"aim.{name}"]), help=described)
    parser.add_argument("--close", action="store_true", help="close the running service's page now")


def run(args: argparse.Namespace) -> int:
    config = _config(args)
    try:
        if args.close:
            ask_to_close(config)
            print("The page is closed.")
        else:
            _announce(config, *ask_to_open(config))
            print(f"The running service for '{config.room}' serves it, and goes on watching. --close ends it early.")
    except NoService:
        if args.close:
            raise BreathcamError(
                f"found no running service for '{config.room}': name its config, or end 'breathcam aim' with Ctrl-C"
            ) from None
        return _preview(config)
    return 0


def _config(args: argparse.Namespace) -> Config:
    if not (args.config or args.source or args.state_dir):
        args.config = installed.only_config()
    config = with_services_folder(config_from_args(args, with_password=False), args.config)
    given = {name: getattr(args, name) for name in _OPTIONS if getattr(args, name) is not None}
    return replace(config, aim=replace(config.aim, **given))


def _announce(config: Config, port: int, token: str) -> None:
    first, *others = links(config.aim.address, port, token)
    if config.aim.address in EVERYWHERE and not own_addresses():
        print("This machine has no network, so no phone can reach it: connect Wi-Fi or a cable, and run this again.")
    local = urlsplit(first).hostname in (LOOPBACK, "::1", "localhost")
    if not local and sys.stdout.isatty() and sys.stdout.encoding.lower() == "utf-8":
        print(qr_code(first))
    where = "on this machine, or through an SSH tunnel" if local else "on a phone on the same network"
    print(f"Open this link {where}. It works for {config.aim.minutes:g} min:\n\n  {first}")
    for other in others:
        print(f"  or {other}")
    print("\nAnyone who has the link can see the bed until then.", flush=True)


def _preview(config: Config) -> int:
    if held := installed.held_by_service(config):
        raise BreathcamError(f"{held[0].text}; give that room's --config, or try again when it has started")
    source = open_source(config.camera, config.state_dir)
    with logging_to_stderr(logging.WARNING):
        preview = Preview(config, source)
        # A dropped SSH link must free the camera too.
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, lambda *_: preview.stop())
        _announce(config, *preview.page.open(config.aim))
        print("No running service was found, so this is a preview, and sends no alarm. Ctrl-C ends it.", flush=True)
        if not config.state_dir:
            print("Boxes are not saved without a state directory.", flush=True)
        ending, reason = preview.run()
    with contextlib.suppress(OSError):
        print(f"The page is closed: {reason}.")
    return leave(ending)
