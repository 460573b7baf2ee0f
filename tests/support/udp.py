"""A receiver of stage protocols, on a loopback port of its own."""

import contextlib
import socket


class Receiver:
    def __init__(self, protocol):
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self.url = f"{protocol}://127.0.0.1:{self._socket.getsockname()[1]}"
        self.sender = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._socket.close()

    def next(self):
        """Only a failing test waits a minute."""
        self._socket.settimeout(60)
        datagram, (self.sender, _) = self._socket.recvfrom(65536)
        return datagram

    def waiting(self):
        """The datagrams that have come."""
        self._socket.setblocking(False)
        datagrams = []
        with contextlib.suppress(BlockingIOError):
            while True:
                datagrams.append(self._socket.recv(65536))
        return datagrams
