"""Showing that a long command is alive, and how far it has got."""

import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from uwbloc.cli._shared import say

_Item = TypeVar("_Item")
_REDRAW_S = 0.2
_QUIET_S = 10.0  # between two lines, where there is no terminal


class Meter:
    """What a command is doing. `share` is None while that cannot be measured."""

    def __init__(self, label: str) -> None:
        self.stage(label)

    def stage(self, label: str) -> None:
        self.label = label
        self.share: float | None = None

    def follow(
        self, items: Callable[[], Iterable[_Item]], progress: Callable[[], float], label: str
    ) -> Iterator[_Item]:
        """Pass the items on. They are asked for late, since a recording is sorted whole before its first."""
        self.stage(label)
        for count, item in enumerate(items()):
            if count % 200 == 0:
                self.share = progress()
            yield item
        self.share = None


@contextmanager
def metered(label: str) -> Iterator[Meter]:
    """Shows a bar on a terminal, and elsewhere a line now and then. Print nothing inside the block."""
    meter, ended = Meter(label), threading.Event()
    thread = threading.Thread(target=_draw if sys.stderr.isatty() else _tell, args=(meter, ended), daemon=True)
    thread.start()
    try:
        yield meter
    finally:
        ended.set()
        thread.join()


def _draw(meter: Meter, ended: threading.Event) -> None:
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(
        console=console, auto_refresh=False, transient=True, redirect_stdout=False, redirect_stderr=False
    ) as bar:
        shown, task = None, bar.add_task(meter.label, start=False)
        while not ended.wait(_REDRAW_S):
            label, share = meter.label, meter.share
            if shown != (shown := (label, share is None)):
                bar.reset(task, start=share is not None, total=1.0, description=label)  # it pulses until it starts
            bar.update(task, completed=share or 0.0, refresh=True)


def _tell(meter: Meter, ended: threading.Event) -> None:
    began_s = time.monotonic()
    while not ended.wait(_QUIET_S):
        share = meter.share
        say(f"{meter.label} ... {'' if share is None else f'{share:.0%}, '}{time.monotonic() - began_s:.0f} s so far")
