import errno
import logging
import socket
import threading
from contextlib import ExitStack, suppress
from dataclasses import replace
from http import HTTPStatus

import pytest

from breathcam.aiming import server as module
from breathcam.aiming.server import MAX_CONNECTIONS_EACH, MAX_REQUEST_BYTES, Answer, Server
from breathcam.errors import BreathcamError
from breathcam.hub.embedded import LOOPBACK
from tests.support.aiming import ON_LOOPBACK, ask, listens
from tests.support.broker import PATIENCE_SECONDS, wait_until
from tests.support.ports import reserved_port


@pytest.fixture
def served():
    """What got past the token."""
    return []


@pytest.fixture
def start(served):
    servers = []

    def route(*request):
        served.append(request)
        return Answer(HTTPStatus.OK, "the bed")

    def start(**changes):
        servers.append(server := Server(replace(ON_LOOPBACK, **changes), route))
        return server, f"http://{LOOPBACK}:{server.port}/{server.token}/"

    yield start
    for server in servers:
        server.expire()
        server.join()


def connect(server):
    return socket.create_connection((LOOPBACK, server.port), PATIENCE_SECONDS)


def answer_to(connection, request=b""):
    with suppress(ConnectionError), connection.makefile("rb") as stream:
        connection.sendall(request)
        return stream.read()
    return b""


@pytest.mark.parametrize("method", ["GET", "HEAD", "PUT", "POST"])
def test_only_the_whole_token_gets_through(start, served, method, caplog):
    caplog.set_level(logging.DEBUG)
    server, link = start()
    token = server.token
    for wrong in ("", "view", token[:-1], token + "x", token.swapcase(), "%C3%A9", f"x/{token}"):
        assert ask(link.replace(token, wrong) + "view", method)[0] == 403
    assert served == []
    assert ask(link + "view", method)[0] == 200
    assert served == [(method, "view", b"")]
    assert token not in caplog.text


def test_each_opening_has_a_long_token_of_its_own(start):
    first, second = start()[0].token, start()[0].token
    assert first != second
    assert len(first) >= 22


def test_answers_are_not_stored_and_may_load_nothing_foreign(start):
    headers = ask(start()[1])[2]
    assert (headers["Cache-Control"], headers["Referrer-Policy"]) == ("no-store", "no-referrer")
    assert headers["Content-Security-Policy"].startswith("default-src 'none'")


def test_a_link_that_lost_its_last_slash_still_works(start):
    server, link = start()
    status, _, headers = ask(link[:-1])
    assert (status, headers["Location"]) == (307, f"/{server.token}/")


def test_the_port_closes_when_the_time_is_up(start):
    _, link = start(minutes=0.01, port=reserved_port())
    wait_until(lambda: not listens(link))


def test_a_request_that_ends_after_closing_is_refused(start, served):
    server, link = start()
    with connect(server) as late:
        late.sendall(f"GET /{server.token}/view HTTP/1.0\r\n".encode())
        ask(link)  # connections are accepted in order
        server.expire()
        assert b" 403 " in answer_to(late, b"\r\n")
    assert len(served) == 1


@pytest.mark.parametrize("length", [MAX_REQUEST_BYTES + 1, -1, "many"])
def test_a_body_of_the_wrong_size_is_refused_unread(start, served, length):
    server, _ = start()
    with connect(server) as connection:
        request = f"PUT /{server.token}/boxes HTTP/1.0\r\nContent-Length: {length}\r\n\r\n"
        assert b" 413 " in answer_to(connection, request.encode())
    assert served == []


def test_an_oversized_head_is_cut_off(start, served):
    server, link = start()
    with connect(server) as connection:
        request = f"GET /{server.token}/ HTTP/1.0\r\nCookie: {'a' * MAX_REQUEST_BYTES}\r\n\r\n"
        assert answer_to(connection, request.encode()) == b""
    assert served == []
    assert ask(link)[0] == 200


def test_a_request_that_trickles_in_is_cut_off(start, monkeypatch):
    monkeypatch.setattr(module, "PATIENCE_SECONDS", 0.3)
    with connect(start()[0]) as connection:

        def cut_off():
            try:
                connection.sendall(b"G")
            except ConnectionError:
                return True

        wait_until(cut_off)


@pytest.mark.parametrize("in_all", [module.MAX_CONNECTIONS, 3])
def test_connections_are_bounded_for_each_device_and_in_all(start, served, monkeypatch, in_all):
    monkeypatch.setattr(module, "PATIENCE_SECONDS", PATIENCE_SECONDS)
    monkeypatch.setattr(module, "MAX_CONNECTIONS", in_all)
    server, link = start()
    request, threads = f"GET /{server.token}/ HTTP/1.0\r\n\r\n".encode(), threading.active_count()
    with ExitStack() as stack:
        *held, extra = [stack.enter_context(connect(server)) for _ in range(min(in_all, MAX_CONNECTIONS_EACH) + 1)]
        assert answer_to(extra, request) == b""
        assert threading.active_count() <= threads + len(held)
        assert all(answer_to(connection, request).endswith(b"the bed") for connection in held)
    assert ask(link)[0] == 200


def test_a_port_in_use_is_explained(start):
    with pytest.raises(BreathcamError, match=r"is in use.*--port"):
        start(port=start()[0].port)


@pytest.mark.parametrize(("code", "remedy"), [(errno.EACCES, "aim.port"), (errno.EADDRNOTAVAIL, "aim.address")])
def test_another_refusal_to_listen_names_the_key(start, monkeypatch, code, remedy):
    def refuse(_server):
        raise OSError(code, "refused")

    monkeypatch.setattr(Server, "server_bind", refuse)
    with pytest.raises(BreathcamError, match=remedy):
        start()
