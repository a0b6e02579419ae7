"""Faults of the stream and of the black box reach the hub."""

import itertools
import time
from dataclasses import replace

import numpy as np
import pytest

from breathcam.blackbox.recorder import Recorder
from breathcam.config.schema import BlackBoxConfig
from breathcam.service import health
from breathcam.service.loop import Service
from breathcam.sources.base import CameraError, Shot
from breathcam.sources.faults import damage
from breathcam.sources.live import LiveSource
from tests.support.broker import wait_until
from tests.support.cranked import HandCranked


@pytest.fixture(autouse=True)
def _frequent_reports(monkeypatch):
    monkeypatch.setattr(health, "FIRST_PERIOD_SECONDS", 0.1)
    monkeypatch.setattr(health, "PERIOD_SECONDS", 0.1)


@pytest.mark.parametrize("damaged", [False, True])
def test_a_damaged_stream_is_a_stream_fault(config, subscriber, monkeypatch, damaged):
    monkeypatch.setattr(damage, "TIMES", 1)

    def feed():
        for n in itertools.count():
            time.sleep(0.1)
            yield Shot(n / 10, np.zeros((240, 320), np.uint8).copy, damaged=damaged)

    with Service(config, LiveSource(feed, config.camera)) as service:
        [report, *_] = wait_until(
            lambda: service.turn() and [one for one in subscriber.objects("health") if one["fps"]]
        )
    assert report["stream_fault"] == ("damaged" if damaged else None)


@pytest.mark.parametrize("fault", [False, True])
def test_a_recording_that_cannot_be_written_is_a_storage_fault(config, subscriber, monkeypatch, fault):
    monkeypatch.setattr(Recorder, "fault", fault)
    with Service(replace(config, black_box=BlackBoxConfig(keep=1)), HandCranked(fault=CameraError("gone"))) as service:
        [report, *_] = wait_until(lambda: service.turn() and subscriber.objects("health"))
    assert report["storage_fault"] is fault
