"""Serves the live page and its content, and nothing else. It changes nothing, and reads no file."""

import errno
import ipaddress
import socket
import socketserver
import sys
import threading
import time
from collections import deque
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any
from urllib.parse import urlsplit

from ...errors import InputError
from ..model.history import History
from .feed import Body, PageFeed
from .page import page

MAX_CONNECTIONS = 100  # a browser takes one or two
PATIENCE_SECONDS = 20.0  # for a whole request and its answer, and for the wait before it
_POLL_SECONDS, _LINGER_SECONDS = 0.2, 1.0
_FULL = f"This monitor already has its {MAX_CONNECTIONS} connections. Try again later.\n"
_REMEDIES = {
    errno.EADDRINUSE: "another program is using that port: choose another, such as 8001",
    errno.EACCES: "ports under 1024 are for root: choose a higher one, such as 8000",
    errno.EADDRNOTAVAIL: "this computer has no such address: give its own, or 0.0.0.0 for all",
}


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    error_content_type, error_message_format = "text/plain; charset=utf-8", "%(code)d %(explain)s\n"
    server: "LiveServer"

    def do_GET(self) -> None:
        route = self.path.partition("?")[0]
        if not self.server.is_own(self.headers.get_all("Host", [])):
            explain = "This monitor does not go by that name. Use its IP address, or localhost."
            self.send_error(HTTPStatus.FORBIDDEN, explain=explain)
        elif route == "/":
            self._send(self.server.page, "text/html; charset=utf-8")
        elif route == "/view.json":
            self._send(self.server.feed.latest(), "application/json")
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    do_HEAD = do_GET

    def do_POST(self) -> None:
        self.send_error(HTTPStatus.METHOD_NOT_ALLOWED, explain="The page is read-only.")

    do_PUT = do_PATCH = do_DELETE = do_POST

    def _send(self, body: Body, kind: str) -> None:
        packed = "gzip" in self.headers.get("Accept-Encoding", "")
        data = body.packed if packed else body.plain
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(len(data)))
        if packed:
            self.send_header("Content-Encoding", "gzip")
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(data)
        # A body was not read, and must not pass for the next request.
        if "Content-Length" in self.headers or "Transfer-Encoding" in self.headers:
            self.close_connection = True
        self.server.renew(self.request)

    def end_headers(self) -> None:
        self.send_header("Allow", "GET, HEAD")
        self.send_header("Cache-Control", "no-store")
        self.send_header("X-Content-Type-Options", "nosniff")
        super().end_headers()

    def version_string(self) -> str:
        return "gr-gsk"

    def log_message(self, *_: Any) -> None:
        """The terminal belongs to the status line."""


def _address(text: str | None) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    with suppress(ValueError):
        return ipaddress.ip_address(text or "")
    return None


class LiveServer(socketserver.ThreadingTCPServer):
    """Listens at once, and answers from `show` until it is closed. Each client has a thread."""

    allow_reuse_address = daemon_threads = True
    request_queue_size = MAX_CONNECTIONS
    feed: PageFeed

    def __init__(self, host: str, port: int) -> None:
        self._deadlines: dict[socket.socket, float] = {}
        self._refused: deque[tuple[socket.socket, float]] = deque()
        self._thread: threading.Thread | None = None
        self.page = Body.of(page())
        try:
            found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
            self.address_family, *_, address = min(found, key=lambda each: each[0])  # IPv4 first
            super().__init__(address, _Handler)  # type: ignore[arg-type]
        except (OSError, UnicodeError) as error:
            other = "give a name or an address of this computer, or only a port"
            remedy = _REMEDIES.get(getattr(error, "errno", 0), f"{error}: {other}")
            raise InputError(f"cannot serve on {host}, port {port}: {remedy}") from None
        self._bound = ipaddress.ip_address(str(self.server_address[0]))
        self._host, self._names = host, {"localhost", host.lower()}
        if not self._bound.is_loopback:
            name = socket.gethostname().lower()
            self._names |= {name, f"{name.partition('.')[0]}.local"}

    def describe(self) -> str:
        host, port = self._host, self.server_address[1]
        if self._bound.is_unspecified:
            return (
                f"Serving on http://{socket.gethostname().partition('.')[0]}.local:{port}/ and on "
                "every IP address of this computer, to anyone who can reach it."
            )
        url = f"http://{f'[{host}]' if ':' in host else host}:{port}/"
        if self._bound.is_loopback:
            return f"Serving on {url} to this computer only; --serve 0.0.0.0:{port} lets others in."
        return f"Serving on {url} to anyone who can reach it."

    def is_own(self, hosts: list[str]) -> bool:
        """Another site can point its own name at us, but cannot make a browser send ours."""
        try:
            (host,) = hosts
            parts = urlsplit(f"//{host.strip()}")
            if parts.netloc != host.strip() or "@" in host or parts.port == 0:
                return False
        except ValueError:
            return False
        if address := _address(parts.hostname):
            return address.is_loopback or not self._bound.is_loopback
        return (parts.hostname or "").removesuffix(".") in self._names

    def show(self, history: History) -> None:
        self.feed = PageFeed(history)
        self._thread = threading.Thread(
            target=self.serve_forever, args=(_POLL_SECONDS,), name="gsk web", daemon=True
        )
        self._thread.start()

    def renew(self, connection: socket.socket) -> None:
        self._deadlines[connection] = time.monotonic() + PATIENCE_SECONDS

    def verify_request(self, request: Any, _: Any) -> bool:
        if len(self._deadlines) < MAX_CONNECTIONS:
            self.renew(request)
            return True
        head = f"Content-Type: text/plain\r\nContent-Length: {len(_FULL)}\r\nConnection: close"
        with suppress(OSError):
            request.sendall(f"HTTP/1.1 503 Service Unavailable\r\n{head}\r\n\r\n{_FULL}".encode())
            # To close before its request has come would reset the connection, and lose the answer.
            self._refused.append((request.dup(), time.monotonic() + _LINGER_SECONDS))
        return False

    def shutdown_request(self, request: Any) -> None:
        self._deadlines.pop(request, None)
        super().shutdown_request(request)

    def service_actions(self) -> None:
        self._drop(time.monotonic())

    def _drop(self, due_by: float) -> None:
        """Let go of the clients that are due, whether their threads wait to read or to write."""
        refused = self._refused
        while refused and (refused[0][1] <= due_by or len(refused) > MAX_CONNECTIONS):
            refused.popleft()[0].close()
        for connection, deadline in self._deadlines.copy().items():
            if deadline <= due_by:
                with suppress(OSError):
                    connection.shutdown(socket.SHUT_RDWR)

    def handle_error(self, request: Any, client_address: Any) -> None:
        # A client that goes away is no news.
        if not isinstance(sys.exc_info()[1], OSError):
            super().handle_error(request, client_address)

    def server_close(self) -> None:
        if self._thread:
            self.shutdown()
        self._drop(float("inf"))
        super().server_close()
