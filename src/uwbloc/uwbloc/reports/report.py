"""One page on a run: its paths, their errors, the anchors, the bodies' movement and the zones."""

from collections.abc import Iterable, Mapping
from datetime import datetime, timezone
from pathlib import Path

import numpy as np

from uwbloc.errors import InputError
from uwbloc.estimates import Estimate, Status
from uwbloc.measurements import NS_PER_S
from uwbloc.outputs.evaluation import Errors, errors_of
from uwbloc.outputs.page import Page, number, percent
from uwbloc.outputs.sport import distance_m
from uwbloc.outputs.tracks import Track, Trajectory, tracks_of, truths_of
from uwbloc.recordings.base import Recording
from uwbloc.reports.anchor_records import AnchorRecords
from uwbloc.reports.sections.accuracy import add_accuracy
from uwbloc.reports.sections.anchors import add_anchors
from uwbloc.reports.sections.movement import add_movement
from uwbloc.reports.sections.paths import add_paths, share_of_time
from uwbloc.reports.sections.run import Run, Series, clock
from uwbloc.reports.sections.sources import Sources, Spells, add_sources
from uwbloc.reports.sections.zones import add_zones
from uwbloc.tracking.offline import track

_UNIX_YEARS_S = (946_684_800, 4_102_444_800)  # a stamp from 2000 to 2100 is taken for a date


def write_report(
    path: Path,
    recording: Recording,
    tracks: Mapping[str, Iterable[Estimate]],
    *,
    title: str,
    smooth: bool = False,
    skip_s: float = 0.0,
) -> list[tuple[str, str]]:
    """Compare the named `tracks` of a recording, and give the page's headline figures as (value, what it is).

    With `smooth`, the figures of movement come from smoothing the recording, and not from the first track.
    The first `skip_s` of each track are left out of its errors.
    """
    spells = Spells()
    compared = {
        label: tracks_of(estimates if index else spells.watch(estimates))
        for index, (label, estimates) in enumerate(tracks.items())
    }
    for label, bodies in compared.items():
        if not bodies:
            causes = "".join(f"\n  skipped: {line}" for line in recording.problems.lines())
            raise InputError(f"{title}: {label} has no position, so there is nothing to report{causes}")
    first_label, first = next(iter(compared.items()))
    every = [each for bodies in compared.values() for each in bodies.values()]
    start_ns, end_ns = min(int(t.stamps_ns[0]) for t in every), max(int(t.stamps_ns[-1]) for t in every)
    anchors = AnchorRecords(recording.site, first, start_ns)
    anchors.read(recording.measurements())
    truths = truths_of(recording.truth(), dict.fromkeys(each.body for each in every))
    series = _series(compared, truths, skip_s)
    run = Run(recording.site, anchors.standing_anchors(), first, truths, series, start_ns, end_ns)
    sources = Sources(run)
    sources.read(recording.measurements())
    skipped = [*recording.problems.lines(), *anchors.problems.lines()]
    smoothed = tracks_of(track(recording, smooth=True)) if smooth else {}
    smoothed = {body: smoothed[body] for body in (*first, *smoothed) if body in smoothed}  # a body keeps its colour

    page = Page(title, _subtitle(run, list(compared), skip_s))
    headline = _headline(run, smoothed or first)
    page.headline(headline)
    page.notice(*_notices(run, recording), *sorted(recording.problems.notes))
    add_paths(page, run)
    add_accuracy(page, run)
    add_anchors(page, run, anchors.records())
    add_sources(page, run, sources, spells)
    source = (
        "From the smoothed track."
        if smoothed
        else f"From {first_label}, as it is: a smoothed track gives truer figures."
    )
    add_movement(page, run, smoothed or first, source)
    add_zones(page, run)
    if skipped:
        page.section("Skipped input")
        page.notice(*skipped)
    page.write(path)
    return headline


def _series(
    compared: Mapping[str, Mapping[str, Track]], truths: Mapping[str, Trajectory], skip_s: float
) -> list[Series]:
    names = dict.fromkeys(body for bodies in compared.values() for body in bodies)
    series = []
    for body in names:
        for label, bodies in compared.items():
            if body in bodies:
                name = body if len(compared) == 1 else label if len(names) == 1 else f"{body}, {label}"
                errors = errors_of(bodies[body], truths[body], skip_s) if body in truths else None
                series.append(Series(name, bodies[body], errors if errors and len(errors.stamps_ns) else None))
    return series


def _subtitle(run: Run, labels: list[str], skip_s: float) -> str:
    bodies = f"{len(run.tracks)} bodies" if len(run.tracks) > 1 else "One body"
    sentences = [f"{bodies}, tracked by {labels[0]}."]
    if len(labels) > 1:
        sentences.append(f"Compared with {', '.join(labels[1:])}; the headline and the anchors follow the first.")
    if _UNIX_YEARS_S[0] < (start_s := run.start_ns / NS_PER_S) < _UNIX_YEARS_S[1]:
        sentences.append(f"From {datetime.fromtimestamp(start_s, timezone.utc):%Y-%m-%d %H:%M:%S} UTC.")
    if not run.truths:
        sentences.append("There is no ground truth, so the true error is unknown.")
    elif skip_s:
        sentences.append(f"The first {skip_s:g} s are not scored.")
    return " ".join(sentences)


def _headline(run: Run, moved: Mapping[str, Track]) -> list[tuple[str, str]]:
    figures = []
    if scored := [each.errors for each in run.series if each.errors and each.track is run.tracks.get(each.track.body)]:
        errors = Errors.pooled(scored)
        figures += [(number(errors.statistics(axes).rms, 3, "m"), f"{axes} RMS error") for axes in ("2D", "3D")]
    tracking = float(np.mean([share_of_time(each, Status.TRACKING) for each in run.tracks.values()]))
    return [
        *figures,
        (number(sum(map(distance_m, moved.values())), 1, "m"), "covered" + " by all" * (len(moved) > 1)),
        (clock(run.duration_s), "duration"),
        (percent(tracking), "of the time tracking"),
    ]


def _notices(run: Run, recording: Recording) -> list[str]:
    if not run.truths and next(recording.truth(), None):
        return ["The recording has a truth, but not of these bodies. With several bodies, it needs a 'body' column."]
    return [
        f"{name} has no error figures: none of its scored times is within the truth's. Are they on one clock?"
        for name, each, errors in run.series
        if each.body in run.truths and not errors
    ]
