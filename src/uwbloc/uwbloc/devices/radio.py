"""What a kit must provide. A file in `radios` that defines a `Radio` is all that it takes."""

from collections.abc import Callable, Collection, Mapping
from typing import TYPE_CHECKING, NamedTuple, Protocol

from uwbloc.devices.reports import Report
from uwbloc.measurements import RangeEpoch, Vector

if TYPE_CHECKING:
    from uwbloc.devices.session import Control

TAKEN = Report("")  # a parser's answer to a line of its own that completes no report
USUAL_BAUD = 115_200


class Parser:
    """Reads a kit's lines in order. A kit is recognised by its parser giving a report."""

    def parse(self, line: str) -> Report | None:  # noqa: ARG002
        """None for another kit's line. A line of its own that is not wholly right is a `DamagedError`."""
        return None

    def abandon(self) -> None:
        """Drop the round in hand: what follows a damaged line may belong to the next."""


class Framing(NamedTuple):
    """A binary kit's frames. Both functions raise `DamagedError` for what is no whole frame."""

    starts: tuple[bytes, ...]  # the bytes that a frame can begin with
    size: Callable[[memoryview], int | None]  # of the frame at the front of these bytes; None until more have come
    parse: Callable[[bytes], list[Report]]


class Board(Protocol):
    """An emulated kit. Each method gives the bytes that it sends."""

    def receive(self, received: bytes, now_s: float) -> bytes: ...

    def hear(self, epoch: RangeEpoch) -> bytes: ...


class Printer(NamedTuple):
    """The `Board` of a kit that takes no commands. For each round it sends text, or a binary frame."""

    text: Callable[[RangeEpoch], str | bytes]

    def receive(self, received: bytes, now_s: float) -> bytes:  # noqa: ARG002
        return b""

    def hear(self, epoch: RangeEpoch) -> bytes:
        output = self.text(epoch)
        return output if isinstance(output, bytes) else f"{output}\r\n".encode()


class Pace(NamedTuple):
    """What times a kit's log, if that has no clock."""

    usual_s: float = 0.1  # the period of a round, unless the log or the user states it
    hint: str = ""  # where a user finds the true one
    stated_s: Callable[[str], float | None] = lambda _: None  # the period, from a line that tells it
    counts_to: int = 256  # where the counter of rounds wraps, unless it is seen to go higher


class Radio(NamedTuple):
    """One kit."""

    name: str
    parser: Callable[[], Parser]
    emulation: Callable[[Mapping[str, Vector]], Board]  # takes the anchors' positions
    chatter: str = ""  # a verbose pattern of what a healthy one prints between its reports
    control: "Callable[[Collection[str]], Control] | None" = (
        None  # for a kit that must be asked; takes the anchors' ids
    )
    usb_id: tuple[int, int] | None = None  # its vendor and product, if they tell it from other things
    own_id: Callable[[str], str | None] = lambda _: None  # its id, from a line that tells it
    answer: bytes = b""  # with a `control`: a pattern of what it answers to `search.KNOCKS`
    frames: Framing | None = None
    baud: int = USUAL_BAUD
    pace: Pace = Pace()
