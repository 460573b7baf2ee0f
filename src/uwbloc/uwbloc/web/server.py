"""Serves a board over HTTP. The page asks again when it has had its answer, so nothing queues up for a slow viewer."""

import asyncio
import errno
import ipaddress
import json
import logging
import math
import socket
import threading
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from tornado import httpserver, netutil, web

from uwbloc.errors import InputError
from uwbloc.measurements import NS_PER_S
from uwbloc.monitoring import documents
from uwbloc.monitoring.board import Board

LOOPBACK = "127.0.0.1"
_STATIC = Path(__file__).with_name("static")
_PATIENCE_S = 30.0  # with a connection that says nothing
_MOST_BYTES = 16_384  # of a request
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


class _Guarded(web.RequestHandler):
    """Keeps other sites' pages out, which a visitor's browser would let in from inside the network.

    One that points its own name at this machine is told by `Host`, and one that asks from afar by `Origin`.
    """

    def set_default_headers(self) -> None:
        self.clear_header("Server")
        for name, value in _HEADERS.items():
            self.set_header(name, value)

    def prepare(self) -> None:
        if self.request.method not in {"GET", "HEAD"}:
            raise web.HTTPError(405, reason="This page changes nothing")
        host, origin = self.request.headers.get("Host", ""), self.request.headers.get("Origin")
        if not _is_ours(host, self.settings["host_names"]):
            raise web.HTTPError(403, reason="Unknown host name: use the address, or list the name as an allowed host")
        if origin is not None and origin.lower() not in {f"http://{host.lower()}", f"https://{host.lower()}"}:
            raise web.HTTPError(403, reason="Another site's page may not read this one")

    def write_error(self, status_code: int, **_: Any) -> None:
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.finish(f"{status_code} {self._reason}\n")


class _Files(_Guarded, web.StaticFileHandler):
    def set_extra_headers(self, path: str) -> None:  # noqa: ARG002
        self.set_header("Cache-Control", "no-cache")  # an upgrade must show at once

    def get_content_type(self) -> str:
        """The system's table of types may lack JavaScript's, and a browser then refuses the modules."""
        return "text/javascript" if self.path.endswith(".js") else super().get_content_type()


class _Plan(_Guarded):
    def get(self) -> None:
        if not (plan := self.settings["board"].plan):
            raise web.HTTPError(404)
        self.set_header("Content-Type", "image/png")
        self.write(plan.png)


class _Api(_Guarded):
    def get(self, name: str) -> None:
        self.set_header("Content-Type", "application/json; charset=utf-8")
        self.set_header("Cache-Control", "no-store")
        self.write(json.dumps(self._document(name, self.settings["board"]), separators=(",", ":"), allow_nan=False))

    def compute_etag(self) -> None:
        return None

    def _document(self, name: str, board: Board) -> documents.Document:
        if name == "state":
            return documents.state_document(board, self._stamp_ns())
        if name == "site":
            return documents.site_document(board.site, board.plan)
        if name == "trails":
            return documents.trails_document(board.frames(self._stamp_ns(), documents.TRAIL_NS))
        if name == "past":
            about, subject = (self.get_query_argument(each, strip=False) for each in ("about", "name"))
            return documents.past_document(board, about, subject, self._stamp_ns())
        if name == "incidents":
            return documents.incidents_document(board.incidents())
        if name == "weakness":
            return documents.weakness_document(board)
        if name == "status":
            return documents.status_document(board)
        raise web.HTTPError(404)

    def _stamp_ns(self) -> int | None:
        if (text := self.get_query_argument("at", None)) is None:
            return None
        try:
            return math.ceil(float(text) * NS_PER_S) + 1000  # a float holds Unix time to a quarter of a microsecond
        except (ValueError, OverflowError):
            raise web.HTTPError(400, reason="'at' is not a number of seconds") from None


@contextmanager
def serving(board: Board, host: str, port: int, allowed_hosts: Collection[str] = ()) -> Iterator[str]:
    """Serve from a thread of its own, and give the page's address. Port 0 takes any that is free."""
    sockets = _bound(host, port)
    address, port = sockets[0].getsockname()[:2]
    names = {"localhost", host, *allowed_hosts}
    if not ipaddress.ip_address(address).is_loopback:
        names |= {socket.gethostname(), f"{socket.gethostname()}.local"}
    application = web.Application(
        [
            (r"/api/(\w+)", _Api),
            (r"/plan\.png", _Plan),
            (r"/(.*)", _Files, {"path": str(_STATIC), "default_filename": "index.html"}),
        ],
        board=board,
        host_names={name.lower() for name in names},
        compress_response=True,
        log_function=lambda _: None,
    )
    logging.getLogger("tornado.general").setLevel(logging.ERROR)  # a stranger's bad request is no news
    loop = asyncio.new_event_loop()
    stopped = loop.create_future()
    thread = threading.Thread(
        target=loop.run_until_complete, args=(_serve(application, sockets, stopped),), daemon=True
    )
    thread.start()
    shown = socket.gethostname() if ipaddress.ip_address(address).is_unspecified else address
    try:
        yield f"http://{f'[{shown}]' if ':' in shown else shown}:{port}/"
    finally:
        loop.call_soon_threadsafe(stopped.set_result, None)
        thread.join()
        loop.close()


async def _serve(application: web.Application, sockets: list[socket.socket], stopped: "asyncio.Future[None]") -> None:
    server = httpserver.HTTPServer(
        application,
        max_header_size=_MOST_BYTES,
        max_body_size=_MOST_BYTES,
        idle_connection_timeout=_PATIENCE_S,
        body_timeout=_PATIENCE_S,
    )
    server.add_sockets(sockets)
    await stopped
    server.stop()
    await server.close_all_connections()


def _bound(host: str, port: int) -> list[socket.socket]:
    try:
        return netutil.bind_sockets(port, host or LOOPBACK)  # to Tornado, no host means every network
    except (OSError, UnicodeError) as error:
        taken = getattr(error, "errno", None) == errno.EADDRINUSE
        cause = "another program has that port: choose another" if taken else getattr(error, "strerror", None) or error
        raise InputError(f"cannot serve the page at {host}:{port}: {cause}") from error


def _is_ours(host: str, names: Collection[str]) -> bool:
    """An address in digits is always safe, since no other site can have it as its origin."""
    try:
        name = urlsplit(f"//{host}").hostname or ""
        return name in names or bool(ipaddress.ip_address(name))
    except ValueError:
        return False
