"""A radio's lines as UDP datagrams, as a board with Wi-Fi sends them."""

import ipaddress
import re
import select
import socket
import time
from contextlib import suppress
from typing import NamedTuple

from uwbloc.devices.lines import MAX_LINE_LENGTH
from uwbloc.devices.serial_port import READ_TIMEOUT_S, PortError

_URL = re.compile(r"udp:/{0,2}(?:([\w.-]*):)?(\d{1,5})/?", re.ASCII | re.IGNORECASE)  # a `Path` drops one slash
_LOOPBACK = "127.0.0.1"
_MAX_DATAGRAMS = 1000  # in one reading
_MAX_SENDERS = 256
_RECENT_S = 5.0


class _Sender(NamedTuple):
    heard_s: float
    rest: bytes | None  # the line that it has begun; None until it has been seen to end its lines itself


def is_udp(name: str) -> bool:
    """Whether this names a UDP port, rightly or not."""
    return name.lower().startswith("udp:")


def udp_address(name: str) -> tuple[str, int]:
    """The address to listen at: loopback, unless the name has another."""
    match = _URL.fullmatch(name)
    host = _LOOPBACK if not match or match[1] in (None, "", "localhost") else match[1]
    try:
        ipaddress.IPv4Address(host)
    except ValueError:
        match = None
    if not match or not 0 < int(match[2]) < 65_536:
        raise PortError(
            f"{name}: expected udp://:PORT for loopback, or udp://ADDRESS:PORT with this host's IPv4 address"
        )
    return host, int(match[2])


class UdpPort:
    """It only listens, and gives whole lines, so that those of several senders do not mix."""

    baud = 0

    def __init__(self, name: str) -> None:
        address = udp_address(name)
        self.name = "udp://{}:{}".format(*address)
        self._senders: dict[tuple[str, int], _Sender] = {}
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        try:
            self._socket.bind(address)
        except OSError as error:
            self._socket.close()
            raise PortError(f"{self.name}: cannot listen there: {error.strerror}") from error

    @property
    def is_shared(self) -> bool:
        """Whether several hosts have sent lately."""
        since_s = time.monotonic() - _RECENT_S
        return len({host for (host, _), sender in self._senders.items() if sender.heard_s > since_s}) > 1

    def read(self) -> bytes:
        """All that has come, as soon as there is any; nothing after a short wait."""
        select.select([self._socket], [], [], READ_TIMEOUT_S)
        lines: list[bytes] = []
        with suppress(BlockingIOError):
            while len(lines) < _MAX_DATAGRAMS:
                lines.append(self._lines(*self._socket.recvfrom(65_536)))
        return b"".join(lines)

    def write(self, outgoing: bytes) -> None:
        """Nothing is ever sent."""

    def close(self) -> None:
        self._socket.close()

    def _lines(self, datagram: bytes, address: tuple[str, int]) -> bytes:
        """A sketch may send each line bare, and a serial bridge cuts its datagrams anywhere."""
        rest = self._senders.pop(address, _Sender(0.0, None)).rest
        if rest is None and not datagram.endswith((b"\n", b"\r")):
            lines = datagram.rstrip(b"\0")
        else:
            lines, _, rest = ((rest or b"") + datagram).replace(b"\r", b"\n").rpartition(b"\n")
        if len(self._senders) >= _MAX_SENDERS:
            del self._senders[next(iter(self._senders))]
        self._senders[address] = _Sender(time.monotonic(), rest and rest[: MAX_LINE_LENGTH + 1])
        return lines + b"\n"
