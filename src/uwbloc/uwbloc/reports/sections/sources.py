"""What else placed the bodies: localisers, GNSS, each other and levels. And what the tracker had to say meanwhile."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from uwbloc.estimates import COASTING_AFTER_S, Estimate
from uwbloc.kernels import Array, Indices
from uwbloc.measurements import NS_PER_S, GnssFix, LocaliserPose, Measurement, RangeEpoch, Vector
from uwbloc.measurements.kinds import kind_of
from uwbloc.models.geodesy import to_site
from uwbloc.models.level_pose import site_in_map
from uwbloc.outputs import plots
from uwbloc.outputs.page import Page, number
from uwbloc.outputs.tracks import Track
from uwbloc.reports.sections.run import MOST_DRAWN, Run, clock, only_the_first
from uwbloc.tracking.links import mounted

_MOST_NOTES = 20


class Spells:
    """For how long each body had each note, and was on each level."""

    def __init__(self) -> None:
        self.notes_s: dict[tuple[str, str], float] = defaultdict(float)
        self.levels_s: dict[tuple[str, str | None], float] = defaultdict(float)
        self._last_ns: dict[str, int] = {}

    def watch(self, estimates: Iterable[Estimate]) -> Iterator[Estimate]:
        """Pass the estimates on."""
        for each in estimates:
            step_s = min(abs(each.stamp_ns - self._last_ns.get(each.body, each.stamp_ns)) / NS_PER_S, COASTING_AFTER_S)
            self._last_ns[each.body] = each.stamp_ns
            self.levels_s[each.body, each.level] += step_s
            for note in each.notes:
                self.notes_s[each.body, note] += step_s
            yield each


class Sources:
    """Sets each value of a localiser, of GNSS and between two bodies against the track."""

    def __init__(self, run: Run) -> None:
        self._run, self._out_of_map = run, site_in_map(run.site).inverse()
        self._owners = {name: name for name in run.tracks} | {
            t: b.name for b in run.site.bodies.values() for t in b.tags
        }
        self._anchors = {*run.site.anchors, *(name for body in run.site.bodies.values() for name in body.anchors)}
        self.rows: dict[tuple[str, str], tuple[array[int], array[float]]] = defaultdict(
            lambda: (array("q"), array("d"))
        )

    def read(self, measurements: Iterable[Measurement]) -> None:
        """Those that are impossible, or at a time with no estimate, are passed over."""
        site = self._run.site
        for each in measurements:
            if isinstance(each, RangeEpoch):
                self._add_ranges(each)
            elif isinstance(each, LocaliserPose) and not kind_of(each).fault_of(each):
                self._add_sighting(each, "localiser", self._out_of_map.place(each.position_m))
            elif isinstance(each, GnssFix) and site.geo and not kind_of(each).fault_of(each):
                self._add_sighting(each, "GNSS", to_site(site.geo, each.latitude_deg, each.longitude_deg, 0.0))

    def _add_sighting(self, record: LocaliserPose | GnssFix, source: str, position_m: Vector) -> None:
        site, tracks = self._run.site, self._run.tracks
        name = record.body or next(iter(site.bodies or tracks))
        sensor = (site.bodies.get(name) or site.body_of(name)).sensor(kind_of(record).name)
        stamp_ns = record.stamp_ns + round(sensor.time_offset_s * NS_PER_S)
        if (there_m := _point(tracks.get(name), sensor.position_m, stamp_ns)) is not None:
            self._add(name, source, stamp_ns, float(np.linalg.norm((there_m - position_m)[:2])), record.std_m)

    def _add_ranges(self, epoch: RangeEpoch) -> None:
        for each in epoch.ranges:
            if each.anchor in self._owners and each.anchor not in self._anchors:
                bodies = [self._run.site.body_of(tag) for tag in (epoch.tag, each.anchor)]
                first_m, second_m = (
                    _point(self._run.tracks.get(body.name), body.tags[tag].position_m, epoch.stamp_ns)
                    for body, tag in zip(bodies, (epoch.tag, each.anchor), strict=True)
                )
                if first_m is not None and second_m is not None:
                    off_m = abs(each.distance_m - float(np.linalg.norm(first_m - second_m)))
                    self._add(bodies[0].name, f"ranges to {bodies[1].name}", epoch.stamp_ns, off_m, each.std_m)

    def _add(self, body: str, source: str, stamp_ns: int, off_m: float, std_m: float | None) -> None:
        stamps_ns, values_m = self.rows[body, source]
        stamps_ns.append(stamp_ns)
        values_m.extend((off_m, std_m or np.nan))


def add_sources(page: Page, run: Run, sources: Sources, spells: Spells) -> None:
    """Nothing, for a run that had only anchors and no note."""
    if sources.rows:
        page.section("Localisers, GNSS and other bodies")
        _add_disagreements(
            page, run, {key: (np.array(ns), np.reshape(m, (-1, 2))) for key, (ns, m) in sources.rows.items()}
        )
    if any(level for _, level in spells.levels_s):
        page.section("Levels")
        rows = [(body, level or "none", clock(time_s)) for (body, level), time_s in spells.levels_s.items()]
        page.table(("Body", "Level", "Time"), sorted(rows), "On a ramp or in a lift, a body is on none.", labels=2)
    if spells.notes_s:
        page.section("Notes")
        longest = Counter(spells.notes_s).most_common(_MOST_NOTES)
        page.notice(*(f"{body}, for {clock(time_s)}: {note}." for (body, note), time_s in longest))


def _add_disagreements(page: Page, run: Run, rows: dict[tuple[str, str], tuple[Indices, Array]]) -> None:
    with plots.new_figure(height_in=2.8) as (figure, (axes,)):
        for index, ((body, source), (stamps_ns, values_m)) in enumerate(list(rows.items())[:MOST_DRAWN]):
            label = plots.literal(f"{body}: {source}", 48)
            run.plot_over_time(axes, stamps_ns, values_m[:, 0], color=plots.colour(index), label=label)
        axes.set(xlabel="time (s)", ylabel="off the track by (m)", ylim=(0, None))
        plots.add_legend(axes)
    caption = "How far each source is from the track, seen from above. It is silent where its line breaks."
    page.figure(figure, caption + only_the_first(len(rows)), for_phone=True)
    page.table(
        ("Body", "Source", "Values", "Median (m)", "95% (m)", "Stated (m)"),
        [
            (
                *key,
                f"{len(values_m):,}",
                *map(number, np.percentile(values_m[:, 0], (50, 95))),
                number(np.median(values_m[:, 1])),
            )
            for key, (_, values_m) in rows.items()
        ],
        "A source that is off by far more than it states has been overruled. Ranges include the radios' offset.",
        labels=2,
    )


def _point(track: Track | None, mount_m: Vector, stamp_ns: int) -> Array | None:
    if not track:
        return None
    estimate = track.estimate(max(int(track.stamps_ns.searchsorted(stamp_ns, side="right")) - 1, 0))
    return (
        mounted(estimate, mount_m, stamp_ns)
        if abs(stamp_ns - estimate.stamp_ns) < COASTING_AFTER_S * NS_PER_S
        else None
    )
