"""The demo in a terminal: a plan of the site, and the position and its error."""

import bisect
import math
from collections.abc import Sequence
from operator import itemgetter

from rich.console import Group, RenderableType
from rich.panel import Panel
from rich.text import Text

from uwbloc.estimates import Estimate
from uwbloc.measurements import NS_PER_S, TruePose
from uwbloc.models.rotations import yaw_of
from uwbloc.site.model import Site

_COLUMNS, _ROWS = 56, 17
_ARROWS = "→↗↑↖←↙↓↘"
_STARTING = "starting the nodes"


def status_line(estimates: Sequence[Estimate], truth: Sequence[TruePose]) -> str:
    """The latest estimate, and its distance from the truth."""
    if not truth:
        return _STARTING
    # The newest truth that an estimate has reached, against that estimate moved back to the truth's time.
    reached = bisect.bisect(truth, estimates[-1].stamp_ns, key=itemgetter(0)) if estimates else 0
    if not reached:
        return "waiting for the first ranges"
    estimate, true = estimates[-1], truth[reached - 1]
    position_m = estimate.position_m + estimate.velocity_mps * (true.stamp_ns - estimate.stamp_ns) / NS_PER_S
    x, y, _ = estimate.position_m
    heading = f"{math.degrees(yaw_of(estimate.orientation)):4.0f}°" if estimate.orientation else "    ?"
    return (
        f"{(estimate.stamp_ns - truth[0].stamp_ns) / NS_PER_S:4.1f} s  x {x:5.2f} m  y {y:5.2f} m  heading {heading}  "
        f"error {100 * math.dist(position_m, true.position_m):4.1f} cm  {estimate.status.value}"
    )


def dashboard(site: Site, estimates: Sequence[Estimate], truth: Sequence[TruePose]) -> RenderableType:
    """The plan above the status line."""
    plan = Panel.fit(_plan(site, estimates), title="▲ anchors, and the simulated robot as tracked")
    return Group(plan, Text(status_line(estimates, truth)))


def _plan(site: Site, estimates: Sequence[Estimate]) -> Text:
    xs, ys, _ = zip(*(anchor.position_m for anchor in site.anchors.values()), strict=True)
    cells = [[(" ", "")] * _COLUMNS for _ in range(_ROWS)]

    def draw(x_m: float, y_m: float, text: str, style: str) -> None:
        column = round((x_m - min(xs)) / (max(xs) - min(xs)) * (_COLUMNS - 6))
        row = round((max(ys) - y_m) / (max(ys) - min(ys)) * (_ROWS - 1))
        if 0 <= row < _ROWS and 0 <= column <= _COLUMNS - len(text):
            cells[row][column : column + len(text)] = [(letter, style) for letter in text]

    for estimate in estimates[::5]:
        draw(estimate.position_m[0], estimate.position_m[1], "·", "cyan")
    for name, anchor in site.anchors.items():
        draw(*anchor.position_m[:2], f"▲{name}", "yellow")
    for last in estimates[-1:]:
        symbol = _ARROWS[round(yaw_of(last.orientation) / math.tau * 8) % 8] if last.orientation else "●"
        draw(last.position_m[0], last.position_m[1], symbol, "bold green")
    return Text("\n").join(Text.assemble(*row) for row in cells)
