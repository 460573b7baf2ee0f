"""An emulated kit behind a pseudo-terminal, with a cable that can be pulled."""

import contextlib
import os
import select
import tempfile
import termios
import threading
import time
import tty
from collections.abc import Callable
from pathlib import Path
from typing import Generic, TypeVar

from uwbloc.devices.radio import Board
from uwbloc.errors import InputError
from uwbloc.measurements import RangeEpoch

_Board = TypeVar("_Board", bound=Board)


class EmulatedPort(Generic[_Board]):
    """Serves a `Board` at `port`, from a thread of its own, for the length of a `with` block.

    `port` is a symbolic link, so that it keeps its name when the board is plugged in again. By default it is in a
    temporary folder. With a `baud`, a host at another rate gets noise and is not understood, as on a UART.
    """

    def __init__(self, firmware: _Board, port: Path | None = None, baud: int | None = None) -> None:
        self.firmware = firmware
        self._speed = baud and getattr(termios, f"B{baud}")
        self._folder = None if port else tempfile.TemporaryDirectory(prefix="uwbloc-")
        self.port = Path(self._folder.name) / "radio" if self._folder else Path(port or "")
        self._lock = threading.Lock()
        self._started_s = time.monotonic()
        self._ends: tuple[int, int] | None = None  # the host's end is held open, or reading ours would fail
        self._unplugging = threading.Event()
        self._thread: threading.Thread | None = None

    def __enter__(self) -> "EmulatedPort[_Board]":
        self.plug()
        return self

    def __exit__(self, *_: object) -> None:
        self.unplug()
        if self._folder:
            self._folder.cleanup()

    def feed(self, epoch: RangeEpoch) -> None:
        """Offer the radio a ranging, at the time that it happens."""
        self.act(lambda: self.firmware.hear(epoch))

    def plug(self) -> None:
        """Make the port appear. A link to a terminal, as a killed emulator leaves, is replaced; nothing else is."""
        ours, hosts = os.openpty()
        tty.setraw(hosts)
        os.set_blocking(ours, False)
        terminal = Path(os.ttyname(hosts))
        try:
            if self.port.is_symlink() and self.port.readlink().parent == terminal.parent:
                self.port.unlink()
            self.port.symlink_to(terminal)
        except OSError as error:
            os.close(ours)
            os.close(hosts)
            raise InputError(f"{self.port}: cannot make the emulated port: {error.strerror}") from error
        self._ends = ours, hosts
        self._unplugging.clear()
        self._thread = threading.Thread(target=self._serve, args=(ours,), name="emulated-radio", daemon=True)
        self._thread.start()

    def unplug(self) -> None:
        """Pull the cable. The firmware runs on, as on a battery."""
        if not (self._thread and self._ends):
            return
        self._unplugging.set()
        self._thread.join()
        self.port.unlink(missing_ok=True)
        with self._lock:
            for end in self._ends:
                os.close(end)
            self._ends = None

    def _serve(self, ours: int) -> None:
        def answer() -> bytes:
            received = b""
            with contextlib.suppress(BlockingIOError):
                received = os.read(ours, 4096)
            return self.firmware.receive(self._on_the_wire(received), time.monotonic() - self._started_s)

        while not self._unplugging.is_set():
            select.select([ours], [], [], 0.05)
            self.act(answer)

    def act(self, produce: Callable[[], bytes | None]) -> None:
        """Have the board do something, such as reboot, and send what that gives."""
        with self._lock, contextlib.suppress(BlockingIOError):  # what nobody reads is lost, as on a UART
            if (outgoing := produce()) and self._ends:
                os.write(self._ends[0], self._on_the_wire(outgoing))

    def _on_the_wire(self, sent: bytes) -> bytes:
        if not (self._speed and self._ends) or termios.tcgetattr(self._ends[1])[5] == self._speed:
            return sent
        return bytes(byte * 37 % 256 | 0x80 for byte in sent[::2])
