"""The summary, the rate alert and the movement, from the simulator through the service to the broker."""

import json
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pytest

from breathcam.config.schema import AlertsConfig
from breathcam.night.recorder import YOUNG_STEP_SECONDS
from breathcam.service.loop import Service
from breathcam.sources.base import CameraError
from breathcam.sources.simulator import Roll, Scene
from tests.support.broker import wait_until
from tests.support.cranked import HandCranked, turn_until
from tests.support.service import SMALL
from tests.support.spells import SPELL


@contextmanager
def killed_after(folder, broker, *rates):
    command = [sys.executable, "-m", "tests.support.spells", *map(str, (folder, broker.port, *rates))]
    with subprocess.Popen(command, cwd=Path(__file__).parents[2], stdout=subprocess.PIPE, text=True) as service:
        try:
            assert service.stdout.readline() == "seen\n"
            yield
        finally:
            service.kill()


def test_a_night_with_a_kill_in_the_middle_is_summed_up_as_it_was_made(tmp_path, broker, subscriber):
    with killed_after(tmp_path, broker, 30):
        subscriber.wait_for("availability", "online")
    subscriber.wait_for("availability", "offline")
    with killed_after(tmp_path, broker, 44):
        subscriber.wait_for("availability", "online")
        subscriber.command("summary")
        wait_until(lambda: subscriber.values("summary"))
    summary = json.loads(broker.retained()["breathcam/nursery/summary"])
    assert [summary[key] for key in ("pauses", "alarms", "movements")] == [4, 2, 4]
    assert summary["longest_pause_seconds"] == pytest.approx(28, abs=3)
    assert 0 < 2 * SPELL.seconds - summary["guarded_seconds"] < 30 + YOUNG_STEP_SECONDS  # to arm, and the kill's loss
    assert 0.5 < summary["measured_seconds"] / summary["guarded_seconds"] < 0.9
    assert summary["rate_p95"] == pytest.approx(44, abs=2)
    assert 20 < summary["rate_p05"] < 31  # a short pause lowers the rate
    assert 29 < summary["rate_median"] < 45


def test_a_high_rate_is_an_alert_and_no_alarm(config, broker, subscriber):
    config = replace(config, alerts=AlertsConfig(rate_above=45, for_seconds=10))
    with Service(config, HandCranked(Scene(seconds=60, rate=55, size=SMALL))) as service:
        turn_until(service, lambda: service.status.rate_alert == "high")
        subscriber.wait_for("rate_alert", "high")
        assert broker.retained()["breathcam/nursery/rate_alert"] == "high"
        service.run()
    subscriber.wait_for("rate_alert", "none")
    assert set(subscriber.values("alarm")) == {"OFF"}


def test_the_hub_gets_the_movement_and_no_stillness_from_a_dead_camera(config, subscriber):
    source = HandCranked(Scene(seconds=40, size=SMALL, rolls=(Roll(25),)), CameraError("gone"))
    with Service(config, source) as service:
        for seconds, activity in ((24, "0.0"), (28, "1.0"), (38, "0.0"), (44, "None")):
            turn_until(service, lambda seconds=seconds: service.monitor.t >= seconds)
            subscriber.wait_for("activity", activity)
    assert 1 in [reading["activity"] for reading in subscriber.objects("reading")]
