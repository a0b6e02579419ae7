"""What a command needs in order to find a room's service, and to see the room as that does."""

import argparse
from dataclasses import replace
from pathlib import Path

from breathcam.aiming.drawing import Drawing
from breathcam.checks import installed
from breathcam.cli.options import checked, config_from_args
from breathcam.config import Config, load_config, room_slug
from breathcam.config.keys import KEYS
from breathcam.errors import BreathcamError
from breathcam.service.control import Fields, NoService, ask, rooms_with_a_socket, service_runs
from breathcam.service.state_folder import with_users_folder

# The unit's StateDirectory, without the room.
STATES = Path("/var/lib/breathcam")


def add_service_options(parser: argparse.ArgumentParser) -> None:
    """For `named_services`."""
    parser.add_argument("--name", type=checked(KEYS["name"]), metavar="ROOM", help="the room, if there are several")
    parser.add_argument("--config", type=Path, metavar="FILE", help="or its TOML file")
    parser.add_argument("--state-dir", type=checked(KEYS["state_dir"]), metavar="DIR", help="as it was given to 'run'")


def named_services(args: argparse.Namespace) -> list[Config]:
    """The rooms that the options leave: the installed ones, or else those that were started by hand."""
    files = [file for file in installed.configs() if not args.name or room_slug(file.stem) == room_slug(args.name)]
    if files and not (args.config or args.state_dir):
        return [with_services_folder(load_config(file, with_password=False), file) for file in files]
    config = with_services_folder(config_from_args(args, with_password=False), args.config)
    if args.config or args.name:
        return [config]
    return list(filter(service_runs, (replace(config, room=room) for room in rooms_with_a_socket(config)))) or [config]


def ask_service(config: Config, action: str, **details: object) -> Fields:
    try:
        return ask(config, action, **details)
    except NoService:
        raise BreathcamError(
            f"found no running service for '{config.room}': start it, or give the --config or --state-dir that it has"
        ) from None


def with_services_folder(config: Config, file: Path | None) -> Config:
    """systemd tells only the service where its state is."""
    if file and file.parent.resolve() == installed.CONFIGS.resolve() and config.save_state and not config.state_dir:
        return replace(config, state_dir=STATES / file.stem)
    return with_users_folder(config)


def with_drawn_boxes(config: Config, file: Path | None) -> tuple[Config, list[str]]:
    """The config with the boxes that are in force, and what the user should be told about them. Writes nothing."""
    drawing = Drawing(with_services_folder(config, file))
    boxes, lines = drawing.boxes.over(config), drawing.boxes.as_toml()
    notes = [f"using the boxes drawn on the aiming page: {'; '.join(lines)}"] if lines else []
    return replace(config, roi=boxes.roi, ignore=boxes.ignore), notes + ([drawing.trouble] if drawing.trouble else [])
