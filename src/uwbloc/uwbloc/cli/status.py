"""`uwbloc status`."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import click

from uwbloc.cli import _shared as shared
from uwbloc.cli._meter import metered
from uwbloc.cli._sources import kit_options, open_source
from uwbloc.errors import InputError

if TYPE_CHECKING:
    from uwbloc.monitoring.documents import Document

_MOST_ROWS = 20
_LISTEN_S = 10.0  # long enough to miss a dead anchor


@click.command("status")
@click.argument("source", required=False)
@shared.site_option
@kit_options
@click.option("--namespace", default="", help="With no SOURCE, the namespace of the trackers.")
@click.option("--all", "every_row", is_flag=True, help=f"List more than the worst {_MOST_ROWS} of each.")
def command(
    source: str | None,
    site_file: Path | None,
    kit: str | None,
    baud: int | None,
    period: float | None,
    namespace: str,
    every_row: bool,
) -> None:
    """List the bodies and the anchors, worst first, and the latest incidents.

    With no SOURCE it asks the running ROS graph. SOURCE may be a page's address, a serial port, to which it listens
    for ten seconds, or a recording, whose end it shows.
    """
    from uwbloc.web.asking import ask_graph, ask_page
    from uwbloc.web.terminal import print_status

    is_page = bool(source and source.startswith(("http://", "https://")))
    if (is_page or not source) and (site_file or kit or baud or period):
        raise InputError("--site, --kit, --baud and --period are for a port or a recording")
    if source and namespace:
        raise InputError("--namespace is for the ROS graph, which is asked when there is no SOURCE")
    if not source:
        status = ask_graph(namespace)
    else:
        status = ask_page(source) if is_page else _watch(Path(source), site_file, (kit, baud, period))
    try:
        print_status(status, None if every_row else _MOST_ROWS)
    except (LookupError, TypeError, ValueError) as error:
        if not is_page:
            raise
        raise InputError(f"{source}: the answer is not from a page of this release of uwbloc") from error


def _watch(path: Path, site_file: Path | None, kit: tuple[str | None, int | None, float | None]) -> "Document":
    from uwbloc.kernels.background import compiling_in_background
    from uwbloc.monitoring.board import Board
    from uwbloc.monitoring.documents import status_document
    from uwbloc.recordings.live import is_port
    from uwbloc.tracking.offline import offline_tracker
    from uwbloc.web.feeding import Feeder

    with ExitStack() as stack:
        recording = open_source(stack, path, site_file, kit)
        board, tracker = Board(str(path), recording.site, is_live=True), offline_tracker(recording.site)
        if is_port(path):
            stack.enter_context(compiling_in_background())
            tracker.warm_up()
            Feeder(recording, tracker, board).listen(_LISTEN_S)
        else:
            meter = stack.enter_context(metered("Tracking"))
            Feeder(recording, tracker, board).play(lambda each: meter.follow(each, recording.progress, "Tracking"))
    return status_document(board)
