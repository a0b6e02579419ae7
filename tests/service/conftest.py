import pytest

from breathcam.config.schema import Config, MqttConfig
from breathcam.hub import session
from breathcam.service import loop
from tests.support.broker import PATIENCE_SECONDS


@pytest.fixture
def config(tmp_path, broker, monkeypatch):
    monkeypatch.setattr(session, "SETTLE_SECONDS", 0)
    for limit in ("FAREWELL_SECONDS", "LAST_WRITE_SECONDS", "LAST_NOTE_SECONDS"):  # tests read what it leaves behind
        monkeypatch.setattr(loop, limit, PATIENCE_SECONDS)
    return Config(room="nursery", state_dir=tmp_path, mqtt=MqttConfig(broker.address))


@pytest.fixture
def state_file(tmp_path):
    return tmp_path / "nursery.sqlite3"
