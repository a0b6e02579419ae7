"""Try the config, camera, frame rate, light, breathing signal, broker and sounder."""

import argparse
import json
import os
import sys

from breathcam.checks.bug_report import bug_report
from breathcam.checks.finding import Finding, Verdict
from breathcam.checks.installed import held_by_service, only_config
from breathcam.checks.observation import observe
from breathcam.checks.picture import picture_findings
from breathcam.checks.sounder import try_sounder
from breathcam.cli.options import add_config_options, checked, config_from_args
from breathcam.cli.room import with_drawn_boxes, with_services_folder
from breathcam.config.schema import Config
from breathcam.config.values import number
from breathcam.hub.probe import probe_broker
from breathcam.monitor import Monitor
from breathcam.sources import open_source

WATCH_SECONDS = 45  # four breaths at the slowest rate that a profile covers
BROKER_SECONDS = 15
NOT_DRAWN = "it is not drawn, so whoever breathes in view is guarded: draw it with 'breathcam aim'"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_options(parser)
    parser.add_argument(
        "--seconds",
        type=checked(number(2, 600)),
        default=WATCH_SECONDS,
        help="how long to look for breathing at most (default: %(default)s)",
    )
    parser.add_argument("--config-only", action="store_true", help="read the config, and try nothing else")
    parser.add_argument("--json", action="store_true", help="print what a bug report needs, with no secret in it")


def run(args: argparse.Namespace) -> int:
    if not (args.config or args.source or args.broker):
        args.config = only_config()
    config = with_services_folder(config_from_args(args), args.config)
    boxed, notes = with_drawn_boxes(config, args.config)
    findings: list[Finding] = []

    def note(*found: Finding) -> None:
        findings.extend(found)
        if not args.json:
            print(*found, sep="\n", flush=True)

    note(Finding("config", Verdict.OK, f"{args.config or 'no file'}: room {config.room}, profile {config.profile}"))
    wedged = False
    if not args.config_only:
        source = open_source(config.camera, config.state_dir)
        if notes:
            note(Finding("boxes", Verdict.OK if boxed != config else Verdict.SKIP, ". ".join(notes)))
        if boxed.roi is None:
            note(Finding("bed", Verdict.TODO, NOT_DRAWN))
        note(_broker(config), *try_sounder(config))
        if not (about_picture := held_by_service(config)):
            if sys.stderr.isatty():
                print(f"Watching for up to {args.seconds:g} s...", end="\r", file=sys.stderr, flush=True)
            seen = observe(source, Monitor(boxed.settings), args.seconds)
            about_picture, wedged = picture_findings(seen, config), bool(seen.problem and seen.problem.wedged)
        note(*about_picture)
    if args.json:
        print(json.dumps(bug_report(boxed, findings), indent=2), flush=True)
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
