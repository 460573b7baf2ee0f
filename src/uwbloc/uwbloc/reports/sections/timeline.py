"""What happened and when, with a replay of each fault."""

import shlex
from collections.abc import Callable, Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from uwbloc.measurements import NS_PER_S
from uwbloc.monitoring.incidents import Incident, IncidentKind
from uwbloc.outputs import plots
from uwbloc.outputs.page import NO_VALUE, Page
from uwbloc.recordings.window import Window, date_of
from uwbloc.reports.film import SPEED, film_of
from uwbloc.reports.history import History
from uwbloc.reports.sections.anchors import AnchorRecord
from uwbloc.reports.sections.run import Run

_MOST_LISTED = 500
_MOST_LANES = 40
_MOST_REPLAYS = 20
_BEFORE_NS, _AFTER_NS = 20 * NS_PER_S, 10 * NS_PER_S  # a body is lost 15 s after its last measurement
_SENSORS = IncidentKind.SENSOR_ASIDE, IncidentKind.SENSOR_BACK


def add_timeline(page: Page, history: History, start_ns: int, end_ns: int) -> None:
    """Adds nothing if nothing happened."""
    if not (incidents := history.within()):
        return
    page.section("Incidents")
    span = Window(min(start_ns, incidents[0].stamp_ns), max(end_ns, incidents[-1].stamp_ns))
    lanes: dict[str, list[Incident]] = {}
    for each in incidents:
        lanes.setdefault(_lane(each), []).append(each)
    drawn = dict(list(lanes.items())[-_MOST_LANES:])
    with plots.new_figure(height_in=0.8 + 0.24 * len(drawn)) as (figure, (axes,)):
        _draw(axes, drawn, span, start_ns)
    caption = "A red dot is a fault, whose bar lasts until the green dot of its end."
    page.figure(figure, caption + f" The last {len(drawn)} are drawn." * (len(drawn) < len(lanes)), for_phone=True)
    listed, when = incidents[::-1][:_MOST_LISTED], _clock(start_ns, "%d %b %H:%M:%S")
    page.table(
        (_time_label(start_ns).replace("time", "Time"), "Incident", "Place (m)"),
        [(when(each.stamp_ns), each.message, _place(each)) for each in listed],
        f"The newest {len(listed)} of {len(incidents)}." if len(listed) < len(incidents) else "The newest come first.",
        labels=2,
    )


def add_replays(page: Page, run: Run, history: History, anchors: Sequence[AnchorRecord]) -> None:
    """Of the newest faults that the tracks cover."""
    covered, when = Window(run.start_ns, run.end_ns), _clock(run.start_ns, "%d %b %H:%M:%S")
    faults = [each for each in history.within() if each.kind.is_fault and each.position_m and covered.holds(each[0])]
    if not faults:
        return
    page.heading("Replays" if len(faults) <= _MOST_REPLAYS else f"Replays of the newest {_MOST_REPLAYS} faults")
    caption = (
        f"Played {SPEED} times as fast. A body has its 95% ellipse, and is blue while tracking, orange while coasting "
        "and red when lost. An anchor is filled while it is heard. The ring marks the incident."
    )
    for each in faults[::-1][:_MOST_REPLAYS]:
        window = Window(max(each.stamp_ns - _BEFORE_NS, run.start_ns), min(each.stamp_ns + _AFTER_NS, run.end_ns))
        film = film_of(run, each, window, {anchor.name: anchor.heard_by_second for anchor in anchors})
        unit = "" if date_of(run.start_ns) else " s"
        page.film(f"{when(each.stamp_ns)}{unit}: {each.message}", film, caption, _view_command(history, each))


def _draw(axes: Axes, lanes: dict[str, list[Incident]], span: Window, start_ns: int) -> None:
    def seconds(stamp_ns: int) -> float:
        return (stamp_ns - start_ns) / NS_PER_S

    for row, incidents in enumerate(lanes.values()):
        ends_ns = [*(each.stamp_ns for each in incidents[1:]), span.end_ns]
        bars = [
            (seconds(a.stamp_ns), (b - a.stamp_ns) / NS_PER_S)
            for a, b in zip(incidents, ends_ns, strict=True)
            if a.kind.is_fault
        ]
        axes.broken_barh(bars, (row - 0.15, 0.3), color=plots.ALARM, alpha=0.3, linewidth=0)
        for is_fault, colour in ((True, plots.ALARM), (False, plots.colour(2))):
            times_s = [seconds(each.stamp_ns) for each in incidents if each.kind.is_fault is is_fault]
            axes.plot(times_s, [row] * len(times_s), "o", color=colour, markersize=5, clip_on=False)
    axes.set_yticks(range(len(lanes)), list(map(plots.literal, lanes)))
    first_s, last_s = map(seconds, span)
    axes.set(xlim=(first_s, max(last_s, first_s + 1)), ylim=(len(lanes) - 0.5, -0.5), xlabel=_time_label(start_ns))
    if date_of(start_ns):
        when = _clock(start_ns, "%d %b %Hh" if last_s - first_s > 86_400 else "%H:%M:%S")
        axes.xaxis.set_major_formatter(FuncFormatter(lambda time_s, _: when(start_ns + round(time_s * NS_PER_S))))
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))


def _lane(incident: Incident) -> str:
    if incident.kind in _SENSORS:
        return incident.message.partition(" is ")[0].removeprefix("The ")
    return {"anchor": f"anchor {incident.subject}", "body": incident.subject}.get(incident.kind.about, "site file")


def _clock(start_ns: int, form: str) -> Callable[[int], str]:
    def text(stamp_ns: int) -> str:
        date = date_of(stamp_ns)
        return date.strftime(form) if date else f"{(stamp_ns - start_ns) / NS_PER_S:.1f}"

    return text


def _time_label(start_ns: int) -> str:
    return f"time ({date:%Z})" if (date := date_of(start_ns)) else "time (s)"


def _place(incident: Incident) -> str:
    return "{:.1f}, {:.1f}, {:.1f}".format(*incident.position_m) if incident.position_m else NO_VALUE


def _view_command(history: History, incident: Incident) -> str:
    """With a minute to spare, in which the tracker finds its feet."""
    if not history.source:
        return ""
    since, until = (date_of(incident.stamp_ns + step_s * NS_PER_S) for step_s in (-90, 60))
    times = (
        ("--since", since.isoformat("T", "seconds"), "--until", until.isoformat("T", "seconds"))
        if since and until
        else ()
    )
    return shlex.join(("uwbloc", "view", history.source, *times))
