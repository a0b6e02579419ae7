import logging
import os
import shutil
import time

import pytest
from hypothesis import HealthCheck, settings

from tests.support.broker import BrokerProcess, Subscriber

settings.register_profile(
    "steady", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("steady")

# The tests begin at noon, so that no service comes to the time of its daily summary.
os.environ["TZ"] = f"NOON{time.gmtime().tm_hour - 12:+}"
time.tzset()


@pytest.fixture(autouse=True)
def _own_state_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "xdg-state"))


@pytest.fixture(autouse=True)
def _default_log_level():
    """A command or a benchmark that ran in this worker leaves its own behind."""
    logging.getLogger("breathcam").setLevel(logging.NOTSET)
    logging.disable(logging.NOTSET)


@pytest.fixture
def needs_ffmpeg():
    if not shutil.which("ffmpeg"):
        pytest.skip("needs ffmpeg")


@pytest.fixture
def broker(tmp_path):
    with BrokerProcess(tmp_path) as running:
        yield running


@pytest.fixture
def subscriber(broker):
    with Subscriber(broker.port) as listening:
        yield listening
