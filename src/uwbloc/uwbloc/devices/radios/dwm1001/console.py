"""Talking to a DWM1001, with no port and no clock.

A conversation is a `Script`: a generator that yields whenever it must wait, and is resumed after each `receive`.
"""

from collections.abc import Callable, Generator
from typing import TypeAlias, TypeVar

from uwbloc.devices.lines import MAX_LINE_LENGTH, LineParser
from uwbloc.devices.overheard import Overheard
from uwbloc.devices.radios.dwm1001 import tlv
from uwbloc.devices.radios.dwm1001.replies import DeviceInfo, parse_info
from uwbloc.devices.radios.dwm1001.streams import FAULT_MARK, PROMPT
from uwbloc.devices.reports import DamagedError, Report

_Result = TypeVar("_Result")
Script: TypeAlias = Generator[None, None, _Result]

_ECHO_TIMEOUT_S = 0.4
_REPLY_TIMEOUT_S = 2.0  # a write to flash halts the device for hundreds of milliseconds
_BANNER_TIMEOUT_S = 1.2  # longer than the second in which two CRs count as a pair
_FRAME_TIMEOUT_S = 0.5
_MAX_REPLY_LINES = 200
_BANNER = "Real Time Location System"


class Console:
    """Sorts what a device sends into reports, echoes and replies, and collects what is to be sent to it."""

    def __init__(self, parser: LineParser) -> None:
        self.now_s = 0.0
        self.reports: list[Report] = []  # for the owner to take
        self.crashed = False  # a fault dump came, and no answer since
        self.was_binary = False  # binary mode, in which a device boots, has been seen. For the owner to clear
        self.overheard = Overheard()
        self._parser = parser
        self._outgoing = bytearray()
        self._recent = b""  # since the last `_send`
        self.line = ""  # as far as it has come
        self._reply: list[str] = []
        self._awaited_echo: str | None = None
        self._prompted = False
        self._binary = False

    def receive(self, received: bytes, now_s: float) -> None:
        """Take the bytes that have come, in pieces of any size, and the time on a steady clock."""
        self.now_s = now_s
        self.overheard.add(received, now_s)
        self._recent += received
        self.crashed |= FAULT_MARK.encode() in self._recent
        self._recent = self._recent[-MAX_LINE_LENGTH:]
        if not self._binary:
            for letter in received.decode("latin-1"):
                self._take(letter)

    def take_outgoing(self) -> bytes:
        """What is to be sent now, in one write."""
        outgoing, self._outgoing = bytes(self._outgoing), bytearray()
        return outgoing

    def wait(self, timeout_s: float, until: Callable[[], object] = lambda: False) -> Script[bool]:
        """Wait for a condition; False if the time ran out first."""
        deadline_s = self.now_s + timeout_s
        while not until():
            if self.now_s >= deadline_s:
                return False
            yield
        return True

    def identify(self) -> Script[DeviceInfo | None]:
        """One attempt to reach the shell from any state, and to read `si`.

        In the shell a bare CR repeats the last command, which may toggle a stream. So a letter always goes first: it
        tells the modes apart, wakes a sleeping tag, and leaves two CRs nothing to repeat but an unknown command.
        """
        self._binary = False
        reply = yield from self.command("si")
        if reply is None:
            self._send(b"\r\r")
            self._prompted = False
            if not (yield from self.wait(_BANNER_TIMEOUT_S, lambda: self._prompted)):
                return None
            reply = yield from self.command("si")
        info = parse_info(reply or "")
        self.crashed &= info is None
        return info

    def command(self, text: str) -> Script[str | None]:
        """Run a shell command. None if it could not be typed; a reply that stops short is returned as it is."""
        if not (yield from self._type(text)):
            return None
        self._send(b"\r")
        self._reply, self._prompted = [], False
        yield from self.wait(_REPLY_TIMEOUT_S, lambda: self._prompted)
        return "\n".join(self._reply)

    def leave_shell(self, command: str) -> Script[None]:
        """Run a command that ends in binary mode, with no prompt: `quit`, or one that reboots."""
        if (yield from self._type(command)):
            self._send(b"\r")
            yield from self.wait(_FRAME_TIMEOUT_S)

    def request(self, request: bytes) -> Script[list[tlv.Frame]]:
        """Ask in binary mode, and return the reply's frames."""
        self._binary = True
        self._send(request)
        yield from self.wait(_FRAME_TIMEOUT_S, lambda: tlv.parse_reply(self._recent, request))
        if frames := tlv.parse_reply(self._recent, request):
            return frames
        raise DamagedError("binary reply is missing or cut short")

    def _type(self, text: str) -> Script[bool]:
        """The shell loses bytes that come too fast, so each waits for the echo of the one before."""
        for letter in text:
            self._send(letter.encode("ascii"))
            self._awaited_echo = letter
            yield from self.wait(_ECHO_TIMEOUT_S, lambda: not self._awaited_echo or tlv.REFUSAL in self._recent)
            self._awaited_echo = None
            self.was_binary |= tlv.REFUSAL in self._recent
            if letter.encode("ascii") not in self._recent:  # an echo inside a report spoils that, but counts
                return False
        return True

    def _send(self, outgoing: bytes) -> None:
        self._outgoing += outgoing
        self._recent = b""

    def _take(self, letter: str) -> None:
        if letter in "\r\n":
            self._end_line()
        elif letter == self._awaited_echo and not self.line:
            self._awaited_echo = None
        elif len(self.line) <= MAX_LINE_LENGTH:
            self.line += letter
            if self.line.endswith(PROMPT):
                self.line = self.line.removesuffix(PROMPT)
                self._end_line()
                self._prompted = True

    def _end_line(self) -> None:
        line, self.line = self.line, ""
        if not line:
            return
        self.was_binary |= _BANNER in line
        if report := self._parser.parse(line, ascii(line[:80])):
            self.reports.append(report)
            self.crashed = False
        elif len(self._reply) < _MAX_REPLY_LINES:
            self._reply.append(line)
