"""What a kit must provide. A file in `radios` that defines a `Radio` is all that it takes."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, NamedTuple, Protocol

from uwbloc.devices.reports import Report
from uwbloc.measurements import RangeEpoch, Vector

if TYPE_CHECKING:
    from uwbloc.devices.session import Control

TAKEN = Report("")  # a parser's answer to a line of its own that completes no report


class Parser:
    """Reads a kit's lines in order. A kit is recognised by its parser giving a report."""

    def parse(self, line: str) -> Report | None:
        """None for another kit's line. A line of its own that is not wholly right is a `DamagedError`."""
        raise NotImplementedError

    def abandon(self) -> None:
        """Drop the round in hand: what follows a damaged line may belong to the next."""


class Board(Protocol):
    """An emulated kit. Each method gives the bytes that it sends."""

    def receive(self, received: bytes, now_s: float) -> bytes: ...

    def hear(self, epoch: RangeEpoch) -> bytes: ...


class Printer(NamedTuple):
    """The `Board` of a kit that takes no commands."""

    text: Callable[[RangeEpoch], str]

    def receive(self, received: bytes, now_s: float) -> bytes:  # noqa: ARG002
        return b""

    def hear(self, epoch: RangeEpoch) -> bytes:
        return f"{self.text(epoch)}\r\n".encode()


class Radio(NamedTuple):
    """One kit."""

    name: str
    parser: Callable[[], Parser]
    emulation: Callable[[Mapping[str, Vector]], Board]  # takes the anchors' positions
    chatter: str = ""  # a verbose pattern of what a healthy one prints between its reports
    control: "Callable[[], Control] | None" = None  # for a kit that must be asked before it reports
    usb_id: tuple[int, int] | None = None  # its vendor and product, if they tell it from other things
    own_id: Callable[[str], str | None] = lambda _: None  # its id, from a line that tells it
