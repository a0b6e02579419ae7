"""Watch a source and publish to the broker."""

import argparse
import logging

from breathcam.aiming.attach import aiming_on_request
from breathcam.cli.options import add_config_options, config_from_args
from breathcam.estimators import FIT_FOR_ALARMS
from breathcam.redact import redact_source
from breathcam.service.control import taking_requests
from breathcam.service.journal import logging_to_stderr
from breathcam.service.loop import Service
from breathcam.service.process import leave, run_until_signalled
from breathcam.service.requests import service_requests
from breathcam.service.state_folder import held_alone, with_users_folder
from breathcam.sources import open_source

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_options(parser)


def run(args: argparse.Namespace) -> int:
    config = with_users_folder(config_from_args(args))
    source = open_source(config.camera, config.state_dir)
    with logging_to_stderr(), held_alone(config) as config:
        service = Service(config, source)
        shown = redact_source(config.camera.source)
        log.info("Watching %s for '%s' (%s, %s)", shown, config.room, config.profile, config.estimator)
        if config.estimator not in FIT_FOR_ALARMS:
            log.warning(
                "The estimator '%s' is not fit to raise alarms: it has not passed all the alarm tests. "
                "Use '%s' to watch someone (see docs/methods.md)",
                config.estimator,
                FIT_FOR_ALARMS[0],
            )
        with aiming_on_request(service) as aiming, taking_requests(config, {**aiming, **service_requests(service)}):
            ending = run_until_signalled(service)
    return leave(ending)
