"""`uwbloc view`."""

import gc
import signal
from contextlib import ExitStack, suppress
from pathlib import Path

import click

from uwbloc.cli import _shared as shared
from uwbloc.cli._sources import kit_options, open_source
from uwbloc.errors import InputError


@click.command("view")
@click.argument("source", type=shared.PATH)
@shared.site_option
@click.option("--map", "map_file", type=shared.PATH, help="A Nav2 map's YAML file, whose picture is the floor plan.")
@shared.estimator_option
@shared.set_option
@kit_options
@shared.window_options
@click.option(
    "--port", type=click.IntRange(0, 65535), default=8642, show_default=True, help="0 takes any that is free."
)
@click.option("--host", default="127.0.0.1", show_default=True, help="0.0.0.0 lets the whole network look.")
@click.option("--allow-host", multiple=True, metavar="NAME", help="Another name by which browsers know this machine.")
def command(
    source: Path,
    site_file: Path | None,
    map_file: Path | None,
    estimator: str,
    assignments: tuple[str, ...],
    kit: str | None,
    baud: int | None,
    period: float | None,
    since: str | None,
    until: str | None,
    port: int,
    host: str,
    allow_host: tuple[str, ...],
) -> None:
    """Show a serial port or a recording on a page in the browser, until Ctrl-C.

    SOURCE is anything that `uwbloc track` takes. The page has a map, the bodies, the anchors and the incidents.
    """
    from uwbloc.estimators.settings import split_assignments
    from uwbloc.kernels.background import compiling_in_background
    from uwbloc.monitoring.board import Board
    from uwbloc.monitoring.logs.reading import between
    from uwbloc.recordings.live import is_port
    from uwbloc.tracking.offline import offline_tracker
    from uwbloc.web.feeding import Feeder
    from uwbloc.web.plans import read_plan
    from uwbloc.web.server import serving

    plan, is_live = read_plan(map_file) if map_file else None, is_port(source)
    if is_live and (since or until):
        raise InputError(f"{source}: --since and --until are for a recording")
    with ExitStack() as stack:
        recording = open_source(stack, source, site_file, (kit, baud, period))
        recording, _ = between(recording, since, until, has_own_site=not site_file)
        tracker = offline_tracker(recording.site, estimator, split_assignments(assignments))
        board = Board(str(source) if is_live else source.resolve().name, recording.site, is_live=is_live)
        board.waiting_for = "Starting."
        if plan:
            board.set_plan(plan)
        url = stack.enter_context(serving(board, host, port, allow_host))
        stack.enter_context(suppress(KeyboardInterrupt))
        stack.enter_context(compiling_in_background())
        click.echo(f"Open {url} in a browser. Ctrl-C ends it.")
        gc.freeze()  # else each full collection would walk all that the imports have made
        if is_live:
            tracker.warm_up()
            Feeder(recording, tracker, board).listen()
        else:
            Feeder(recording, tracker, board).play()
            shared.say_problems(recording.problems, tracker.problems)
            while True:
                signal.pause()
