"""A monitor, a broker and a subscriber in one, on a simulated sleeper or the user's own source."""

import argparse
import logging
from dataclasses import replace

from breathcam.cli.options import add_monitor_options, checked, config_from_args
from breathcam.cli.room import with_drawn_boxes, with_services_folder
from breathcam.config import Config, MqttConfig
from breathcam.config.schema import BlackBoxConfig, SounderConfig
from breathcam.config.values import SOURCE, number
from breathcam.hub.embedded import embedded_broker
from breathcam.hub.viewer import printing_what_arrives, show
from breathcam.redact import redact
from breathcam.service.journal import logging_to_stderr
from breathcam.service.loop import Ending, Service, Turn
from breathcam.service.process import leave, run_until_signalled
from breathcam.sources import Source, open_source
from breathcam.sources.playback import Playback
from breathcam.sources.simulator import DEMO

# A camera or stream has no end of its own. This is long enough to be found, hold one's breath and breathe again.
LIVE_SECONDS = 120
LONGEST_SECONDS = 86400


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source",
        nargs="?",
        type=checked(SOURCE),
        metavar="SOURCE",
        help="a video, camera or stream (default: simulated)",
    )
    add_monitor_options(parser)
    parser.add_argument(
        "--seconds",
        type=checked(number(1, LONGEST_SECONDS)),
        help=f"end after this long (default: a video's length, or {LIVE_SECONDS} for a camera or stream)",
    )


def run(args: argparse.Namespace) -> int:
    config, notes = config_from_args(args, with_password=False), list[str]()
    if args.config and args.source:
        config, notes = with_drawn_boxes(config, args.config)
    source, subject = _choose_source(with_services_folder(config, args.config), simulated=args.source is None)
    # A demo must not disarm the real monitor of the same config, nor take its buzzer.
    config = replace(config, room="demo", state_dir=None, black_box=BlackBoxConfig(), sounder=SounderConfig())
    limit = args.seconds or (None if isinstance(source, Playback) else LIVE_SECONDS)

    def end_on_time(_turn: Turn) -> None:
        if limit and source.now() >= limit:
            service.stop(Ending.FINISHED)

    def tell_script(turn: Turn) -> None:
        while script and turn.frame and script[0][0] <= turn.frame.t:
            show(f"\n>>> The simulated sleeper {script.pop(0)[1]}.\n", service.stop)

    with logging_to_stderr(logging.ERROR), embedded_broker() as broker:
        config = replace(config, mqtt=MqttConfig(broker, discovery=False))
        print(f"Watching {subject}. Ctrl-C ends it early.")
        print(f"Each timed line is a message received from the broker at mqtt://{broker.host}:{broker.port}.")
        print(*notes, "", sep="\n", flush=True)
        service = Service(config, source)
        service.observers.append(end_on_time)
        if args.source is None:
            script = _script(service.monitor.apnea_seconds)
            service.observers.append(tell_script)
        with printing_what_arrives(config, on_closed_output=service.stop):
            ending = run_until_signalled(service)
    return leave(ending)


def _script(apnea_seconds: float) -> list[tuple[float, str]]:
    """When the simulated sleeper does what."""
    stops = f"STOPS BREATHING now. The alarm is due after {apnea_seconds:g} s"
    return sorted(
        [(roll.at, "rolls over") for roll in DEMO.rolls]
        + [(pause.at, stops) for pause in DEMO.pauses]
        + [(pause.at + pause.seconds, "breathes again") for pause in DEMO.pauses]
    )


def _choose_source(config: Config, *, simulated: bool) -> tuple[Source, str]:
    if simulated:
        return Playback(
            DEMO.frames()
        ), "a simulated sleeper, who breathes, rolls over, stops breathing and starts again"
    return open_source(config.camera, config.state_dir), redact(config.camera.source)
