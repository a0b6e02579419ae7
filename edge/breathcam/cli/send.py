"""Give a running service a command, with no broker needed."""

import argparse

from breathcam.cli.options import checked
from breathcam.cli.room import add_service_options, ask_service, named_services
from breathcam.cli.status import show
from breathcam.config.values import choice
from breathcam.errors import InputError
from breathcam.hub.topics import COMMANDS

WORDS = choice(COMMANDS)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("word", type=checked(WORDS), metavar="COMMAND", help=WORDS.allowed)
    add_service_options(parser)
    parser.add_argument("--json", action="store_true", help="print the status that follows as JSON")


def run(args: argparse.Namespace) -> int:
    config, *others = named_services(args)
    if others:
        raise InputError(f"there are several rooms: name one, as in --name {config.room}")
    status = ask_service(config, "send", command=args.word)
    if not args.json:
        print(f"Sent {args.word}.")
    show(status, as_json=args.json)
    return 0
