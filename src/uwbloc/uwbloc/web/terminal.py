"""The page's lists as text."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime

from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from uwbloc.errors import printable
from uwbloc.monitoring.advice import ANCHOR_ADVICE, BODY_ADVICE
from uwbloc.monitoring.documents import Document

_ADVICE = {each.value: text for advice in (BODY_ADVICE, ANCHOR_ADVICE) for each, text in advice.items()}
_STYLES = dict.fromkeys(("lost", "unwatched", "dead", "moved"), "bold red") | dict.fromkeys(
    ("coasting", "obstructed"), "yellow"
)
_DATES_S = 946_684_800, 4_102_444_800  # a stamp from 2000 to 2100 is taken for a date


def print_status(status: Document, most_rows: int | None) -> None:
    """Print a `status_document`."""
    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = 200  # a pipe's reader wants each row on one line
    for part in list(_parts(status, most_rows)):
        console.print(part)


def _parts(status: Document, most_rows: int | None) -> Iterator[RenderableType]:
    yield _text(status["title"] + (f", at {_clock(status['time'])}" if status["time"] else ""), "bold")
    yield from (_text(line) for line in (status["waiting_for"], *status["notes"]) if line)
    bodies, anchors = status["bodies"], status["anchors"]
    common = "x", "y", "z", "rate (Hz)", "residual (m)", "last heard"
    rows = [(*_cells(each), _number(_deviation_m(each)), each["level"]) for each in bodies]
    yield from _table(("Body", "status", *common, "± (m)", "level"), rows, most_rows)
    yield from _advice(bodies[:most_rows])
    yield from (_text(f"{each['name']}: {note}") for each in bodies[:most_rows] for note in each["notes"])
    rows = [(*_cells(each), each["level"]) for each in anchors]
    yield from _table(("Anchor", "health", *common, "level"), rows, most_rows)
    yield from _advice(anchors[:most_rows])
    yield from _table(("Beacon", "where"), [(each["name"], each["message"]) for each in status["beacons"]], most_rows)
    rows = [(_clock(each["time"]), each["message"], *_place(each)) for each in status["incidents"]]
    yield from _table(("Incident at", "what happened", "x", "y", "z"), rows, most_rows)


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]], most_rows: int | None) -> Iterator[RenderableType]:
    """Columns with nothing in them are left out."""
    if not rows:
        return
    kept = [index for index in range(len(headings)) if any(row[index] for row in rows)]
    table = Table(box=None, pad_edge=False)
    for index in kept:
        table.add_column(headings[index], justify="left" if index < 2 else "right", overflow="fold")
    for row in rows[:most_rows]:
        table.add_row(*(_text(row[index], _STYLES.get(row[index], "") * (index == 1)) for index in kept))
    yield from ("", table)
    if most_rows and len(rows) > most_rows:
        yield _text(f"and {len(rows) - most_rows} more, which --all shows")


def _advice(items: list[Document]) -> Iterator[Text]:
    for condition in dict.fromkeys(each["condition"] for each in items):
        if advice := _ADVICE.get(condition):
            yield _text(f"{condition}: {advice}")


def _cells(item: Document) -> tuple[str, ...]:
    silence_s = item["silence"]
    heard = "never" if silence_s is None else f"{silence_s:.0f} s ago" if silence_s >= 2 else "now"
    return item["name"], item["condition"], *_place(item), _number(item["rate"], 1), _number(item["residual"]), heard


def _place(item: Document) -> list[str]:
    return [_number(each) for each in item["at"] or (None,) * 3]


def _deviation_m(body: Document) -> float | None:
    return math.sqrt(abs(body["covariance"][0] + body["covariance"][2])) if body["covariance"] else None


def _number(value: float | None, digits: int = 2) -> str:
    return "" if value is None else f"{value:.{digits}f}"


def _clock(time_s: float) -> str:
    if _DATES_S[0] < time_s < _DATES_S[1]:
        return f"{datetime.fromtimestamp(time_s).astimezone():%Y-%m-%d %H:%M:%S}"
    return f"{time_s:.1f} s"


def _text(text: str, style: str = "") -> Text:
    """Users' names are neither markup nor control codes."""
    return Text(printable(text), style)
