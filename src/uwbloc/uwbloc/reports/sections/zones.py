"""Who was in which zone, and the closest calls with vehicles: what the `zones` node would have said."""

import heapq
import math
from collections import defaultdict
from dataclasses import dataclass

from uwbloc.estimates import Status
from uwbloc.measurements import NS_PER_S
from uwbloc.outputs.page import Page, number
from uwbloc.outputs.zones.contact import HORIZON_S, Proximity
from uwbloc.outputs.zones.monitor import ZoneMonitor
from uwbloc.reports.sections.run import Run

_LOOK_EVERY_NS = NS_PER_S // 5
_MOST_VISITS_SHOWN = 200


@dataclass
class _Visit:
    zone: str
    body: str
    entered_s: float
    left_s: float | None = None


def add_zones(page: Page, run: Run) -> None:
    """Adds nothing for a site that has no zones and where nobody came near a vehicle."""
    monitor = ZoneMonitor(run.site)
    visits, meetings = _replay(monitor, run) if run.site.zones or len(run.tracks) > 1 else ([], {})
    if not run.site.zones and not meetings:
        return
    page.section("Zones")
    page.paragraph(
        "A body counts as inside from the moment that it may be, until it has been tracked well clear. "
        "This is not a certified safety function."
    )
    if run.site.zones:
        header = ("Zone", "Fixed to", "Visits", "Bodies", "Time inside, summed (s)")
        page.table(header, [_summary(run, zone, visits) for zone in run.site.zones], labels=2)
    if visits:
        lost = {(each.zone, body) for each in monitor.occupancies(run.end_ns) for body in each.lost}
        rows = [_visit_row(run, visit, (visit.zone, visit.body) in lost) for visit in visits[:_MOST_VISITS_SHOWN]]
        caption = f"The first {len(rows)} of {len(visits)} visits." if len(rows) < len(visits) else ""
        page.table(("Zone", "Body", "Entered (s)", "Left (s)", "Stayed (s)"), rows, caption, labels=2)
    if meetings:
        page.table(
            ("Vehicle", "Person", "Closest at (s)", "Distance (m)", "Clearance (m)", "Least time to contact (s)"),
            [_meeting_row(run, closest, soonest_s) for closest, soonest_s in meetings.values()],
            f"Clearance is between their outlines. A dash: never on course to touch within {HORIZON_S:g} s.",
            labels=2,
        )


def _replay(monitor: ZoneMonitor, run: Run) -> tuple[list[_Visit], dict[tuple[str, str], tuple[Proximity, float]]]:
    """Every visit, and for each vehicle and person the closest approach and the least time to contact."""
    visits: list[_Visit] = []
    going_on: dict[tuple[str, str], _Visit] = {}
    closest: dict[tuple[str, str], Proximity] = {}
    soonest_s: dict[tuple[str, str], float] = defaultdict(lambda: math.inf)
    looked_ns = run.start_ns
    streams = [map(track.estimate, range(len(track.stamps_ns))) for track in run.tracks.values()]
    for estimate in heapq.merge(*streams, key=lambda estimate: estimate.stamp_ns):
        for stamp_ns, zone, body, entered in monitor.update(estimate):
            time_s = (stamp_ns - run.start_ns) / NS_PER_S
            if entered:
                going_on[zone, body] = _Visit(zone, body, time_s)
                visits.append(going_on[zone, body])
            else:
                going_on.pop((zone, body)).left_s = time_s
        if estimate.stamp_ns - looked_ns >= _LOOK_EVERY_NS:
            looked_ns = estimate.stamp_ns
            for near in monitor.proximities(looked_ns):
                if near.status is Status.TRACKING:
                    pair = near.vehicle, near.person
                    closest[pair] = min(
                        closest.get(pair, near), near, key=lambda each: (each.clearance_m, each.distance_m)
                    )
                    soonest_s[pair] = min(soonest_s[pair], near.time_to_contact_s)
    return visits, {pair: (closest[pair], soonest_s[pair]) for pair in sorted(closest)}


def _stay_s(run: Run, visit: _Visit) -> float:
    return (run.duration_s if visit.left_s is None else visit.left_s) - visit.entered_s


def _summary(run: Run, zone: str, visits: list[_Visit]) -> list[str]:
    here = [visit for visit in visits if visit.zone == zone]
    vehicle = run.site.zones[zone].body
    fixed_to = "the site" if vehicle is None else vehicle if vehicle in run.tracks else f"{vehicle}, which has no track"
    total_s = sum(_stay_s(run, visit) for visit in here)
    return [zone, fixed_to, str(len(here)), str(len({visit.body for visit in here})), number(total_s, 1)]


def _visit_row(run: Run, visit: _Visit, lost: bool) -> list[str]:
    left = ("lost inside" if lost else "still inside") if visit.left_s is None else number(visit.left_s, 1)
    return [visit.zone, visit.body, number(visit.entered_s, 1), left, number(_stay_s(run, visit), 1)]


def _meeting_row(run: Run, closest: Proximity, soonest_s: float) -> list[str]:
    time_s = (closest.stamp_ns - run.start_ns) / NS_PER_S
    lengths = number(closest.distance_m, 2), number(closest.clearance_m, 2)
    return [closest.vehicle, closest.person, number(time_s, 1), *lengths, number(soonest_s, 1)]
