"""Say what the running services see, and whether an alarm would reach anyone."""

import argparse
import json
from collections.abc import Iterator

from breathcam.cli.room import add_service_options, ask_service, named_services
from breathcam.errors import BreathcamError
from breathcam.hub.topics import CAUSE_WORDS
from breathcam.remedies import AWAY_DOUBTED, REMEDIES
from breathcam.service.control import Fields

WAYS = {"hub": "a hub or bedside unit", "sounder": "this computer's sounder"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_service_options(parser)
    parser.add_argument("--json", action="store_true", help="print a line of JSON for each room")


def run(args: argparse.Namespace) -> int:
    failures = []
    for config in named_services(args):
        try:
            show(ask_service(config, "status"), as_json=args.json)
        except BreathcamError as error:  # the other rooms are still shown
            failures.append(str(error))
    if failures:
        raise BreathcamError("; ".join(failures))
    return 0


def show(status: Fields, *, as_json: bool) -> None:
    print(json.dumps(status) if as_json else "\n  ".join(_sentences(status)))


def _sentences(status: Fields) -> Iterator[str]:
    rate = "" if status["rate"] is None else f", {status['rate']} breaths/min"
    yield f"{status['room']}: {status['state']}{rate}"
    if status["alarm"]:
        yield f"ALARM: {CAUSE_WORDS.get(status['alarm_cause'], status['alarm_cause'])}. Check the sleeper now."
    elif status["acknowledged"]:
        yield "Acknowledged, and no breathing is seen. Check the sleeper now: the alarm comes again if nobody does."
    elif status["armed"] and not status["why"]:
        yield "Armed, and no alarm."
    else:
        yield "Armed, but no breathing is seen just now. It rings if that lasts." if status["armed"] else "Not armed."
        if remedy := AWAY_DOUBTED if status["away_doubted"] else REMEDIES.get(status["why"]):
            yield f"{remedy.cause}. {remedy.remedy}"
    if status["reaches"]:
        yield f"An alarm would reach {' and '.join(WAYS[way] for way in status['reaches'])}."
    else:
        hub = "No hub or bedside unit listens at the broker" if status["connected"] else "The broker is out of reach"
        yield f"An alarm would reach NOBODY. {hub}, and no sounder works here."
    if (status.get("health") or {}).get("sounder_fault"):
        yield "The sounder cannot be used: the service's log says why."
    if not (status["bed_drawn"] or status["alarm"]):
        yield "The bed is not drawn: run 'breathcam aim'."
