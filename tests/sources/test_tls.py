"""Certificates, over RTSP and HTTP alike."""

import contextlib
import socket
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest

from breathcam.config import CameraConfig, load_config
from breathcam.errors import InputError
from breathcam.sources import CameraError, open_source
from breathcam.sources.streams.tls import tls_context
from tests.support.broker import wait_until
from tests.support.streams import (
    Certificate,
    Login,
    MjpegCamera,
    RtspFront,
    problem_at,
    read_frames,
    source_at,
    started,
)

LOGIN = Login("mum:hunter2")


@pytest.fixture
def own(tmp_path):
    return Certificate(tmp_path / "own")


@pytest.fixture(params=["rtsps", "https"])
def serve(request):
    if request.param == "https":
        return lambda certificate: MjpegCamera([np.eye(99, dtype=np.uint8)], login=LOGIN, certificate=certificate)
    return lambda certificate: RtspFront(request.getfixturevalue("camera"), login=LOGIN, certificate=certificate)


def url_of(server):
    return server.url.replace("//", f"//{LOGIN.login}@")


@pytest.mark.parametrize("key", ["ca_file", "fingerprint"])
def test_the_camera_is_believed_and_an_impostor_gets_no_password(serve, own, tmp_path, key):
    trust = {key: own.file if key == "ca_file" else own.fingerprint}
    with serve(own) as server, source_at(url_of(server), **trust) as source:
        read_frames(source, 3)
    with serve(Certificate(tmp_path / "other")) as impostor:
        problem = problem_at(url_of(impostor), **trust)
    assert "certificate" in problem
    assert f"camera.{key}" in problem
    assert getattr(impostor, "heard", None) == [] or impostor.proofs == []


def test_a_certificate_for_another_name_needs_its_fingerprint(serve, tmp_path):
    misnamed = Certificate(tmp_path, "DNS:camera.invalid")
    with serve(misnamed) as server:
        assert "mismatch" in problem_at(url_of(server), ca_file=misnamed.file)
        with source_at(url_of(server), fingerprint=misnamed.fingerprint) as source:
            read_frames(source, 1)


def pinning(front, state_dir):
    return started(open_source(CameraConfig(url_of(front)), state_dir))


def test_rtsps_pins_the_first_certificate_and_refuses_another_until_told(camera, own, tmp_path):
    other = Certificate(tmp_path / "other")
    with RtspFront(camera, login=LOGIN, certificate=own) as front:
        with pinning(front, tmp_path / "state") as source:
            read_frames(source, 1)
        [pin] = (tmp_path / "state").iterdir()
        assert pin.read_text().strip() == own.fingerprint
        front.change_certificate(other)
        front.heard.clear()
        with pinning(front, tmp_path / "state") as source:
            problem = str(wait_until(lambda: source.problem))
            assert not any("DESCRIBE" in head for head in front.heard)
            assert f"delete {pin}, or set camera.fingerprint = '{other.fingerprint}'" in problem
            pin.unlink()
            read_frames(source, 1)
        assert pin.read_text().strip() == other.fingerprint


def shake_hands(front, context):
    with socket.create_connection(front.server_address) as plain:
        context.wrap_socket(plain, server_hostname="127.0.0.1").close()


@pytest.mark.parametrize("state_dir", [None, Path("/dev/null/state")])
def test_a_pin_that_cannot_be_saved_holds_until_a_restart(own, tmp_path, caplog, state_dir):
    with MjpegCamera(certificate=own) as front:
        context = tls_context(CameraConfig(), urlsplit(f"rtsps://{front.address}"), state_dir)
        for _ in range(2):
            shake_hands(front, context)
        front.change_certificate(Certificate(tmp_path / "other"))
        with pytest.raises(CameraError, match="restart breathcam"):
            shake_hands(front, context)
    assert caplog.text.count(f'set fingerprint = "{own.fingerprint}"') == 1


@pytest.mark.parametrize(("name", "accepted"), [("IP:127.0.0.1", True), ("DNS:camera.invalid", False)])
def test_a_renewal_by_a_trusted_ca_needs_no_word(own, tmp_path, monkeypatch, name, accepted):
    renewed = Certificate(tmp_path / "renewed", name)
    monkeypatch.setenv("SSL_CERT_FILE", str(renewed.file))
    with MjpegCamera(certificate=own) as front:
        context = tls_context(CameraConfig(), urlsplit(f"rtsps://{front.address}"), tmp_path / "state")
        shake_hands(front, context)
        front.change_certificate(renewed)
        with contextlib.nullcontext() if accepted else pytest.raises(CameraError, match="impostor"):
            shake_hands(front, context)
    assert context.pin.read() == (renewed if accepted else own).fingerprint


def test_https_is_never_unchecked(own):
    with MjpegCamera(certificate=own) as server:
        assert "untrusted certificate" in problem_at(server.url)


def test_a_fingerprint_is_read_as_openssl_prints_it(own, tmp_path):
    (tmp_path / "cot.toml").write_text(f'[camera]\nfingerprint = "{own.printed}"\nca_file = "own/camera.pem"')
    camera = load_config(tmp_path / "cot.toml").camera
    assert (camera.fingerprint, camera.ca_file) == (own.fingerprint, own.file)
    (tmp_path / "cot.toml").write_text(f'[camera]\nfingerprint = "{own.fingerprint[:40]}"')
    with pytest.raises(InputError, match="64 hex digits"):
        load_config(tmp_path / "cot.toml")


@pytest.mark.parametrize(
    ("scheme", "name", "cause"),
    [("rtsps", "absent.pem", "No such file"), ("https", "camera.key", "PEM"), ("rtsp", "camera.pem", "no certificate")],
)
def test_a_check_that_cannot_be_made_is_refused(own, scheme, name, cause):
    with pytest.raises(InputError, match=cause):
        open_source(CameraConfig(f"{scheme}://127.0.0.1/", ca_file=own.file.with_name(name)))
