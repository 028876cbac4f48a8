"""The live server, on this computer's loopback address only."""

import http.client
import json
import re
import signal
import socket
import subprocess
from contextlib import ExitStack, closing, contextmanager

import pytest
from browser import DESKTOP, PHONE, ask, visit, wait_for
from commands import COMMAND, gr_gsk
from flowgraphs import wait_until
from gnuradio import gsk
from gnuradio.gsk.display.model.history import History
from gnuradio.gsk.display.web import server
from gnuradio.gsk.errors import InputError
from marks import slow
from soapy.receiver import own_driver

pytestmark = pytest.mark.usefixtures("in_an_empty_folder")
REQUEST = b"GET /view.json HTTP/1.1\r\nHost: localhost\r\n\r\n"


@pytest.fixture(autouse=True)
def _quick_to_close(monkeypatch):
    monkeypatch.setattr(server, "_POLL_SECONDS", 0.02)


@contextmanager
def serving(host="127.0.0.1"):
    with server.LiveServer(host, 0) as one:
        one.show(History(10, 5, "<b>title"))
        yield one.server_address[1]


@contextmanager
def monitoring(*arguments, **receiver):
    """There is no display, and none is needed."""
    command = [*COMMAND, "monitor", "--serve", "0", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=own_driver(**receiver), **pipes) as process:
        try:
            line = next(line for line in process.stdout if line.startswith("Serving"))
            yield process, int(re.match(r"Serving on http://127.0.0.1:(\d+)/", line)[1])
        finally:
            process.send_signal(signal.SIGTERM)
            errors = process.communicate(timeout=60)[1]
    assert (process.returncode, "Traceback" in errors) == (0, False), errors


def get(port, route="/", method="GET", **headers):
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=30)) as connection:
        connection.request(method, route, headers=headers)
        answer = connection.getresponse()
        return answer.status, answer.read()


def connect(port):
    return socket.create_connection(("127.0.0.1", port), 30)


def test_it_serves_its_own_routes_and_changes_nothing():
    with serving() as port:
        assert get(port)[1].startswith(b"<!DOCTYPE html>")
        assert get(port, method="HEAD") == (200, b"")
        content = json.loads(get(port, "/view.json?now")[1])
        assert (content["title"], content["drawn"]) == ("<b>title", None)
        for route in "/page.js", "/assets/page.js", "/../server.py", "/%2e%2e/", "/view.json/<b>":
            status, body = get(port, route)
            assert (status, b"<b>" in body) == (404, False)
        for method in "POST", "PUT", "DELETE":
            assert get(port, method=method)[0] == 405


@pytest.mark.parametrize(
    ("host", "on_loopback", "on_all"),
    [
        ("localhost:9999", 200, 200),
        ("LOCALHOST", 200, 200),
        ("[::1]:8000", 200, 200),
        ("192.0.2.7:8000", 403, 200),
        ("{name}.local:8000", 403, 200),
        ("{name}.example.org", 403, 403),
        ("localhost.example.org", 403, 403),
        ("127.0.0.1.example.org", 403, 403),
        ("example.org@localhost", 403, 403),
        ("localhost/example.org", 403, 403),
        ("localhost:x", 403, 403),
        ("", 403, 403),
    ],
)
def test_it_answers_only_to_its_own_names(host, on_loopback, on_all):
    host = host.format(name=socket.gethostname().partition(".")[0])
    for address, status in ("127.0.0.1", on_loopback), ("0.0.0.0", on_all):
        with serving(address) as port:
            assert {get(port, route, Host=host)[0] for route in ("/", "/view.json")} == {status}


@pytest.mark.parametrize("hosts", [b"", b"Host: localhost\r\nHost: example.org\r\n"])
def test_it_needs_exactly_one_host(hosts):
    with serving() as port, connect(port) as client:
        client.sendall(b"GET / HTTP/1.0\r\n" + hosts + b"\r\n")
        assert client.recv(12) == b"HTTP/1.1 403"


def test_one_client_too_many_is_refused_until_another_leaves():
    with serving() as port, ExitStack() as stack:
        clients = [stack.enter_context(connect(port)) for _ in range(server.MAX_CONNECTIONS)]
        for client in clients:
            client.sendall(REQUEST)
            assert client.recv(12) == b"HTTP/1.1 200"
        with connect(port) as extra:
            assert re.match(rb"HTTP/1.1 503.*100 connections", extra.recv(999), re.DOTALL)
        clients[0].close()
        wait_until(lambda: get(port)[0] == 200)


@pytest.mark.parametrize(
    "sent", [b"", b"GET / HT", REQUEST.replace(b"view.json", b"") * 1000], ids=len
)
def test_a_client_that_stalls_loses_its_place(monkeypatch, sent):
    monkeypatch.setattr(server, "MAX_CONNECTIONS", 1)
    monkeypatch.setattr(server, "PATIENCE_SECONDS", 0.5)

    def is_free():
        with connect(port) as client:
            client.sendall(REQUEST)
            try:
                return client.recv(12) == b"HTTP/1.1 200"
            except ConnectionError:
                return False

    with serving() as port, connect(port) as stalled:
        stalled.sendall(sent)
        wait_until(is_free)


def test_an_address_that_cannot_be_had_is_explained():
    with serving() as port:
        done = gr_gsk("monitor", "--simulate", "--serve", port, "-o", "a.h5", status=1)
    assert "another program is using that port" in done.stderr
    with pytest.raises(InputError, match="no such address"):
        server.LiveServer("192.0.2.1", 0)
    for text in "70000", "pi", ":80", "http://pi:80":
        assert "0.0.0.0:8000" in gr_gsk("monitor", "--simulate", "--serve", text, status=2).stderr


@pytest.mark.slow
def test_thirty_clients_and_some_dead_ones_cost_no_estimate():
    """The receiver waits for us, so this shows that nothing blocks; the soak shows the pace."""
    options = "--device", "gsktest", "--rate", "2.4M", "--settle", 0.1, "-o", "a.h5"
    with monitoring(*options, speed=1) as (_, port), ExitStack() as stack:
        for _ in range(3):
            stack.enter_context(connect(port)).sendall(REQUEST * 200)
        clients = [http.client.HTTPConnection("127.0.0.1", port, timeout=30) for _ in range(30)]

        def all_see_a_hundred_estimates():
            for client in clients:
                client.request("GET", "/view.json")
            facts = [" ".join(json.load(client.getresponse())["facts"]) for client in clients]
            return all(re.search(r"\d{3} estimates", each) for each in facts)

        for client in clients:
            stack.callback(client.close)
        wait_until(all_see_a_hundred_estimates)
    result = gsk.load("a.h5")
    assert result.complete
    assert result.time[-1] == pytest.approx(
        result.time[0] + (result.estimates - 1) * 0.131072 / 2.4
    )


@pytest.mark.parametrize("size", [DESKTOP, slow(PHONE)])
def test_the_live_page_follows_the_stream(browser, size):
    facts = "document.getElementById('facts').textContent"
    with monitoring("--simulate", "--speed", 3) as (_, port):
        visit(browser, f"http://127.0.0.1:{port}/", size)
        wait_for(browser, "document.getElementById('rows').rows.length >= 6")
        assert "1420.1191 MHz" in ask(browser, "document.getElementById('rows').textContent")
        assert ask(browser, "document.documentElement.scrollWidth") <= size[0]
        browser.find_element("id", "in").click()
        wait_for(browser, f"{facts} != {json.dumps(ask(browser, facts))}")
        width = ask(browser, "(x => x.to - x.from)(document.getElementById('waterfall').plot.x)")
        assert width == pytest.approx(300e3)
        asked = ask(browser, "performance.getEntriesByType('resource').map(each => each.name)")
        assert set(asked) == {f"http://127.0.0.1:{port}/view.json"}
        assert browser.get_log("browser") == []
    wait_for(browser, "!document.getElementById('notice').hidden")
    assert not ask(browser, "document.getElementById('drawn').hidden")
