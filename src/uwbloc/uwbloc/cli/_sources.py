"""Opening a recording or a port, for the subcommands that take either."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import click

from uwbloc.cli._shared import say
from uwbloc.errors import InputError

if TYPE_CHECKING:
    from uwbloc.recordings.base import Recording

_KIT_OPTIONS = (
    click.option("--kit", metavar="NAME", help="The kit on the port or in the log. [default: found by listening]"),
    click.option("--baud", type=click.IntRange(300, 12_000_000), help="The port's rate. [default: found by listening]"),
    click.option(
        "--period", type=float, metavar="SECONDS", help="The time between rounds, in a log that has no times."
    ),
)


def kit_options(command: Callable[..., None]) -> Callable[..., None]:
    """--kit, --baud and --period."""
    for option in reversed(_KIT_OPTIONS):
        command = option(command)
    return command


def open_source(
    stack: ExitStack,
    path: Path,
    site_file: Path | None,
    kit: tuple[str | None, int | None, float | None],
    record: Path | None = None,
) -> "Recording":
    """`kit` has the values of `kit_options`. A port stays open as long as the stack."""
    from uwbloc.devices.kits import with_kit
    from uwbloc.recordings.live import is_port, open_live
    from uwbloc.recordings.opening import open_recording
    from uwbloc.recordings.text_log import TextLog
    from uwbloc.site.loading import load_site
    from uwbloc.site.model import Site

    if not is_port(path) and kit == (None, None, None):
        return open_recording(path, site_file)
    if is_port(path) and kit[2]:
        raise InputError("--period is for a log: on a port, each report gets the time of its arrival")
    site = with_kit(load_site(site_file) if site_file else Site(), *kit)
    if is_port(path):
        return stack.enter_context(open_live(path, site, record, say))
    if path.is_dir():
        raise InputError(f"{path}: --kit, --baud and --period are for a port or a radio's log")
    return TextLog(path, site)
