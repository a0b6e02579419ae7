import socket

import pytest

from breathcam.hub.embedded import LOOPBACK
from tests.support.broker import BrokerProcess


def test_a_broker_that_has_not_started_keeps_its_port_and_refuses_connections(tmp_path):
    broker = BrokerProcess(tmp_path)
    with socket.socket() as other, pytest.raises(OSError, match="in use"):
        other.bind((LOOPBACK, broker.port))
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection((LOOPBACK, broker.port))
