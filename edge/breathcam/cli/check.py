"""Try the config, camera, frame rate, light, breathing signal, broker and sounder."""

import argparse
import os
import sys

from breathcam.checks.finding import Finding, Verdict
from breathcam.checks.installed import held_by_service, only_config
from breathcam.checks.picture import judge
from breathcam.checks.sounder import try_sounder
from breathcam.checks.watch import watch
from breathcam.cli.options import add_config_options, checked, config_from_args
from breathcam.cli.room import with_drawn_boxes, with_services_folder
from breathcam.config.schema import Config
from breathcam.config.values import number
from breathcam.hub.probe import probe_broker
from breathcam.monitor import Monitor
from breathcam.sources import open_source

WATCH_SECONDS = 45  # four breaths at the slowest rate that a profile covers
BROKER_SECONDS = 15


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_options(parser)
    parser.add_argument(
        "--seconds",
        type=checked(number(2, 600)),
        default=WATCH_SECONDS,
        help="how long to look for breathing at most (default: %(default)s)",
    )
    parser.add_argument("--config-only", action="store_true", help="read the config, and try nothing else")


def run(args: argparse.Namespace) -> int:
    if not (args.config or args.source or args.broker):
        args.config = only_config()
    config = config_from_args(args)
    origin = args.config or "no file"
    findings = _show(Finding("config", Verdict.OK, f"{origin}: room {config.room}, profile {config.profile}"))
    if args.config_only:
        return 0
    source = open_source(config.camera, with_services_folder(config, args.config).state_dir)
    boxed, notes = with_drawn_boxes(config, args.config)
    if notes:
        findings += _show(Finding("boxes", Verdict.OK if boxed != config else Verdict.SKIP, ". ".join(notes)))
    findings += _show(_broker(config), *try_sounder(config))

    wedged = False
    if not (about_picture := held_by_service(config)):
        if sys.stderr.isatty():
            print(f"Watching for up to {args.seconds:g} s...", end="\r", file=sys.stderr, flush=True)
        sighting = watch(source, Monitor(boxed.settings), args.seconds)
        about_picture, wedged = judge(sighting, config), bool(sighting.problem and sighting.problem.wedged)
    findings += _show(*about_picture)
    if wedged:
        os._exit(1)  # a stalled camera's library can hang a normal exit
    return int(any(finding.verdict is Verdict.FAIL for finding in findings))


def _broker(config: Config) -> Finding:
    mqtt = config.mqtt
    if problem := probe_broker(mqtt, BROKER_SECONDS, config.room):
        return Finding("broker", Verdict.FAIL, problem)
    return Finding(
        "broker", Verdict.OK, f"connected to {mqtt.broker.host}, port {mqtt.broker.port}, and heard a message back"
    )


def _show(*findings: Finding) -> list[Finding]:
    print(*findings, sep="\n", flush=True)
    return list(findings)
