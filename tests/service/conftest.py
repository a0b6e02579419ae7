import pytest

from breathcam.config.schema import Config, MqttConfig
from breathcam.hub import session


@pytest.fixture
def config(tmp_path, broker, monkeypatch):
    monkeypatch.setattr(session, "SETTLE_SECONDS", 0)
    return Config(room="nursery", state_dir=tmp_path, mqtt=MqttConfig(broker.address))


@pytest.fixture
def state_file(tmp_path):
    return tmp_path / "nursery.sqlite3"
