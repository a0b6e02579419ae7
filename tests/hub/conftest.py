import paho.mqtt.client as paho
import pytest

from breathcam.hub import link, mailbox
from breathcam.hub.connection import Connection


@pytest.fixture(autouse=True)
def _patient(monkeypatch):
    monkeypatch.setattr(mailbox, "STALLED_SECONDS", 600)
    monkeypatch.setattr(mailbox, "READING_KEEPS_SECONDS", 600)
    monkeypatch.setattr(link, "RETRY_SECONDS", 0.05)


@pytest.fixture(params=["MQTT 5", "MQTT 3.1.1"])
def either_protocol(request, monkeypatch):
    if request.param != "MQTT 5":
        begin = Connection.__init__
        monkeypatch.setattr(Connection, "__init__", lambda self, mqtt, name, _: begin(self, mqtt, name, paho.MQTTv311))
