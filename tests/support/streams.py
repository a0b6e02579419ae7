"""Network cameras on loopback: RTSP from GStreamer, MJPEG as mjpg-streamer sends it, and files over HTTP."""

import base64
import contextlib
import hashlib
import itertools
import re
import select
import shutil
import signal
import socket
import ssl
import subprocess
import threading
import time
from functools import partial
from http.server import SimpleHTTPRequestHandler
from pathlib import Path
from socketserver import BaseRequestHandler, ThreadingTCPServer
from urllib.request import parse_http_list, parse_keqv_list

import cv2
import pytest

from breathcam.config import CameraConfig
from breathcam.sources import open_source
from tests.support.broker import wait_until
from tests.support.ports import reserved_port

SYSTEM_PYTHON = "/usr/bin/python3"


class RtspCamera:
    def __init__(self, video, *login, host="127.0.0.1", codec="h264", only_udp=False):
        self.port = reserved_port()
        self.url = f"rtsp://{f'[{host}]' if ':' in host else host}:{self.port}/bed"
        settings = host, str(self.port), video, codec, "udp" if only_udp else "any"
        self._command = [SYSTEM_PYTHON, Path(__file__).with_name("rtsp_server.py"), *settings, *login]

    def __enter__(self):
        probe = "import gi; gi.require_version('GstRtspServer', '1.0')"
        if not Path(SYSTEM_PYTHON).exists() or subprocess.run([SYSTEM_PYTHON, "-c", probe], check=False).returncode:
            pytest.skip("needs python3-gi, gir1.2-gst-rtsp-server-1.0 and gstreamer1.0-plugins-good")
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        self._process = subprocess.Popen(self._command, stdout=subprocess.PIPE, text=True)
        assert self._process.stdout.readline() == "listening\n"

    def fall_silent(self):
        """As when its cable is pulled: the connection stays open, and nothing comes."""
        self._process.send_signal(signal.SIGSTOP)

    def kill(self):
        self._process.kill()
        self._process.wait()
        self._process.stdout.close()


class Login:
    """What a camera asks for, and whether an answer is right. `offers` are Basic and the names of digests."""

    def __init__(self, login, offers=("Basic",)):
        self.login, self.offers = login, offers

    def challenges(self):
        digest = 'Digest realm="camera", nonce="once", qop="auth", algorithm='
        return ['Basic realm="camera"' if offer == "Basic" else digest + offer for offer in self.offers]

    def admits(self, answer, method, uri):
        if "Basic" in self.offers and answer == f"Basic {base64.b64encode(self.login.encode()).decode()}":
            return True
        said = parse_keqv_list(parse_http_list(answer.removeprefix("Digest "))) if "Digest" in answer else {}
        if said.get("algorithm") not in self.offers:
            return False

        def mix(text):
            return hashlib.new(said["algorithm"].replace("-", "", 1).replace("-", "_"), text.encode()).hexdigest()

        secret = mix(self.login.replace(":", ":camera:", 1))
        return said["response"] == mix(f"{secret}:once:{said['nc']}:{said['cnonce']}:auth:{mix(f'{method}:{uri}')}")


class Certificate:
    """Self-signed, and so its own CA."""

    def __init__(self, folder, name="IP:127.0.0.1"):
        if not shutil.which("openssl"):
            pytest.skip("needs openssl")
        folder.mkdir(exist_ok=True)
        self.file, self.key = folder / "camera.pem", folder / "camera.key"
        command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=camera -addext"
        run = partial(subprocess.run, check=True, capture_output=True, text=True)
        run([*command.split(), f"subjectAltName={name}", "-keyout", self.key, "-out", self.file])
        self.printed = run(["openssl", "x509", "-noout", "-fingerprint", "-sha256", "-in", self.file]).stdout.strip()
        self.fingerprint = self.printed.partition("=")[2].replace(":", "").lower()
        self.context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self.context.load_cert_chain(self.file, self.key)


class _Server(ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, handler, certificate, host="127.0.0.1"):
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        super().__init__((host, 0), handler)
        if certificate:
            self.socket = certificate.context.wrap_socket(self.socket, server_side=True)
        self.address = f"{f'[{host}]' if ':' in host else host}:{self.server_address[1]}"
        self.sending = True

    def change_certificate(self, certificate):
        self.socket.context.load_cert_chain(certificate.file, certificate.key)

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.sending = False
        self.shutdown()
        self.server_close()


class RtspFront(_Server):
    """Gives an RtspCamera the manners that GStreamer lacks. `heard` is every request's head."""

    def __init__(self, camera, *, login=None, certificate=None, udp_for_tcp=False, wakes_after=0):
        super().__init__(_RtspHandler, certificate)
        self.camera, self.login, self.udp_for_tcp, self.wakes_after = camera, login, udp_for_tcp, wakes_after
        self.url = f"rtsp{'s' * bool(certificate)}://{self.address}/bed"
        self.heard = []


class _RtspHandler(BaseRequestHandler):
    def handle(self):
        front, client = self.server, self.request
        time.sleep(front.wakes_after)
        with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", front.camera.port)) as camera:
            while (sender := select.select([client, camera], [], [])[0][0]) and (data := sender.recv(1 << 16)):
                if sender is camera:
                    client.sendall(data)
                elif not data.startswith(b"$") and (answer := self._own_answer(data.decode("latin-1"))):
                    number = re.search(rb"CSeq: *(\d+)", data)[1].decode()
                    client.sendall(
                        "\r\n".join([f"RTSP/1.0 {answer[0]}", f"CSeq: {number}", *answer[1:], "", ""]).encode()
                    )
                else:
                    camera.sendall(data.replace(b"rtsps://", b"rtsp://"))

    def _own_answer(self, head):
        front, (method, uri) = self.server, head.split()[:2]
        front.heard.append(head)
        proof = re.search(r"Authorization: (.*)\r|$", head)[1] or ""
        if front.login and not front.login.admits(proof, method, uri):
            return ["401 Unauthorized", *(f"WWW-Authenticate: {offer}" for offer in front.login.challenges())]
        if front.udp_for_tcp and "interleaved" in head:
            return ["200 OK", "Session: 1", "Transport: RTP/AVP;unicast;client_port=0-1"]
        return None


class MjpegCamera(_Server):
    """Sends the pictures round and round at /stream, and at /pipe what `command` writes. The rest is `folder`'s files.

    `due` turns the time at which a picture is taken into that at which it leaves.
    """

    def __init__(
        self,
        pictures=(),
        fps=10,
        *,
        stamped=True,
        login=None,
        certificate=None,
        host="127.0.0.1",
        due=float,
        folder="/nonexistent",
        command=None,
    ):
        super().__init__(partial(_WebHandler, directory=folder), certificate, host)
        self.jpegs = [cv2.imencode(".jpg", picture)[1].tobytes() for picture in pictures]
        self.fps, self.stamped, self.login = fps, stamped, login
        self.due, self.command = due, command
        self.url = f"http{'s' * bool(certificate)}://{self.address}/stream"
        self.viewers, self.proofs = 0, []


class _WebHandler(SimpleHTTPRequestHandler):
    def do_GET(self):
        camera, proof = self.server, self.headers.get("Authorization", "")
        camera.proofs += [proof] * bool(proof)
        with contextlib.suppress(OSError):
            if camera.login and not camera.login.admits(proof, "GET", self.path):
                self._answer(401, "WWW-Authenticate", *camera.login.challenges())
            elif self.path.startswith("/moved?"):
                self._answer(302, "Location", self.path.partition("?")[2])
            elif self.path == "/":
                self._answer(200, "Content-Type", "text/html")
                self.wfile.write(b"<html>")
            elif self.path == "/snapshot":
                self._answer(200, "Content-Type", "image/jpeg")
                self.wfile.write(camera.jpegs[0])
            elif self.path == "/stream":
                self._stream(camera)
            elif self.path == "/pipe":
                self._pipe(camera)
            else:
                super().do_GET()

    def _answer(self, status, header, *values):
        self.send_response(status)
        for value in values:
            self.send_header(header, value)
        self.end_headers()

    def _pipe(self, camera):
        self._answer(200, "Content-Type", "application/octet-stream")
        with running(camera.command, stdout=subprocess.PIPE) as encoder:
            while camera.sending and (data := encoder.stdout.read1()):
                self.wfile.write(data)

    def _stream(self, camera):
        self._answer(200, "Content-Type", "multipart/x-mixed-replace; boundary=frame")
        start = time.monotonic()
        camera.viewers += 1
        try:
            for number, jpeg in enumerate(itertools.cycle(camera.jpegs)):
                time.sleep(max(0, start + camera.due(number / camera.fps) - time.monotonic()))
                if not camera.sending:
                    return
                stamp = f"X-Timestamp: {start + number / camera.fps:.6f}\r\n" if camera.stamped else ""
                head = f"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: {len(jpeg)}\r\n{stamp}\r\n"
                self.wfile.write(head.encode() + jpeg + b"\r\n")
        finally:
            camera.viewers -= 1

    def log_message(self, *_):
        pass


@contextlib.contextmanager
def running(command, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def needs_ipv6():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("needs IPv6 on loopback")


def source_at(url, **config):
    return started(open_source(CameraConfig(url, **config)))


def problem_at(url, **config):
    with source_at(url, **config) as source:
        return str(wait_until(lambda: source.problem))


@contextlib.contextmanager
def started(source):
    source.start()
    try:
        yield source
    finally:
        source.stop()


def read_frames(source, count, seconds=90):
    frames, deadline = [], time.monotonic() + seconds
    while len(frames) < count:
        assert time.monotonic() < deadline, f"only {len(frames)} frames came: {source.problem}"
        if frame := source.read(0.1):
            frames.append(frame)
    return frames
