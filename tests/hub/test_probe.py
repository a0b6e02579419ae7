"""Each way in which a broker can be out of reach gets its own words."""

import shutil
import socket
import subprocess
from dataclasses import replace

import pytest

from breathcam.config.schema import Broker, MqttConfig
from breathcam.hub.embedded import LOOPBACK
from breathcam.hub.probe import probe_broker
from tests.support.broker import BrokerProcess, needs_mosquitto
from tests.support.ports import reserved_port

needs_openssl = pytest.mark.skipif(shutil.which("openssl") is None, reason="needs openssl")


def probe(address, **options):
    return probe_broker(MqttConfig(address, **options), timeout=30)


def certificate(directory, name, *options):
    pem, key = directory / f"{name}.pem", directory / f"{name}.key"
    request = ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes"]
    subprocess.run(
        [*request, "-subj", f"/CN={name}", "-out", pem, "-keyout", key, *options], check=True, capture_output=True
    )
    return pem, key


class Authority:
    def __init__(self, directory):
        self.directory = directory
        self.pem, self.key = certificate(directory, "authority")

    def sign(self, name, alternative_name):
        names = f"subjectAltName={alternative_name}"
        return certificate(self.directory, name, "-CA", self.pem, "-CAkey", self.key, "-addext", names)

    def broker(self, alternative_name=f"IP:{LOOPBACK}", more=""):
        pem, key = self.sign("broker", alternative_name)
        return BrokerProcess(
            self.directory, f"allow_anonymous true\ncafile {self.pem}\ncertfile {pem}\nkeyfile {key}\n{more}"
        )


def test_the_probe_touches_no_topic_of_the_monitor_and_leaves_nothing(broker, subscriber):
    assert probe(broker.address) is None
    subscriber.catch_up()
    assert {message.topic.split("/")[-2] for message in subscriber.messages} == {"check"}
    assert broker.retained() == {}


@needs_mosquitto
@pytest.mark.parametrize(
    ("settings", "rules", "problem"),
    [
        ("", "topic read #", "read and write breathcam/monitor/#"),
        ("", "topic write #", "read and write breathcam/monitor/#"),
        ("", "topic breathcam/#", "read and write homeassistant/#"),
        ("retain_available false", "topic #", "keeps no retained messages"),
        ("max_packet_size 300", "topic #", "only 300 bytes"),
    ],
)
def test_a_broker_that_lets_us_in_and_is_of_no_use(tmp_path, settings, rules, problem):
    (tmp_path / "acl").write_text(f"{rules}\n")
    with BrokerProcess(tmp_path, f"allow_anonymous true\nacl_file {tmp_path / 'acl'}\n{settings}") as broker:
        assert problem in probe(broker.address)


def test_a_broker_without_mqtt_5_will_do(tmp_path):
    with BrokerProcess(tmp_path, embedded=True) as broker:
        assert probe(broker.address) is None


def test_refused_connection():
    assert "Connection refused" in probe(Broker(LOOPBACK, reserved_port()))


def test_unknown_host(monkeypatch):
    def no_such_name(*_):
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")

    monkeypatch.setattr(socket, "getaddrinfo", no_such_name)  # a test asks no name server
    assert "Unknown host hub.invalid" in probe(Broker("hub.invalid"))


def test_a_port_that_never_answers():
    with socket.create_server((LOOPBACK, 0)) as mute:
        assert "No answer" in probe_broker(MqttConfig(Broker(*mute.getsockname())), timeout=0.3)


@needs_mosquitto
def test_passwords(tmp_path):
    passwords = tmp_path / "passwords"
    subprocess.run(["mosquitto_passwd", "-b", "-c", passwords, "cot", "right-secret"], check=True)
    with BrokerProcess(tmp_path, f"password_file {passwords}") as broker:
        assert probe(replace(broker.address, username="cot", password="right-secret")) is None
        assert "needs a user name" in probe(broker.address)
        problem = probe(replace(broker.address, username="cot", password="wrong-secret"))
    assert "rejected the user name or password" in problem
    assert "secret" not in problem


@needs_mosquitto
@needs_openssl
class TestTls:
    def test_a_private_authority_is_trusted_only_when_named(self, tmp_path):
        authority = Authority(tmp_path)
        with authority.broker() as broker:
            secure = replace(broker.address, tls=True)
            assert probe(secure, ca_file=authority.pem) is None
            assert "not trusted" in probe(secure)
            assert "use mqtts://" in probe(broker.address)

    def test_the_name_is_checked(self, tmp_path):
        authority = Authority(tmp_path)
        with authority.broker("DNS:elsewhere.invalid") as broker:
            assert "for another name" in probe(replace(broker.address, tls=True), ca_file=authority.pem)

    def test_client_certificates(self, tmp_path):
        authority = Authority(tmp_path)
        pem, key = authority.sign("nursery", "DNS:nursery.invalid")
        with authority.broker(more="require_certificate true") as broker:
            secure = replace(broker.address, tls=True)
            assert probe(secure, ca_file=authority.pem, cert_file=pem, key_file=key) is None
            assert "client certificate that it accepts" in probe(secure, ca_file=authority.pem)
            assert "belong together" in probe(secure, ca_file=authority.pem, cert_file=pem, key_file=authority.key)
            assert "Cannot use mqtt.ca_file" in probe(secure, ca_file=key)

    def test_tls_to_a_plain_port(self, broker):
        assert "use mqtt://" in probe(replace(broker.address, tls=True))
