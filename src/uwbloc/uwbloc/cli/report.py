"""`uwbloc report`."""

import math
from pathlib import Path

import click

from uwbloc.cli._meter import metered
from uwbloc.cli._shared import (
    PATH,
    recording_argument,
    refuse_to_overwrite,
    say,
    say_problems,
    site_option,
    window_options,
)
from uwbloc.errors import InputError


@click.command("report")
@recording_argument
@click.argument("track_files", metavar="[TRACK.csv]...", nargs=-1, type=PATH)
@site_option
@click.option("--estimator", "estimators", multiple=True, metavar="NAME", help="Also track with it. May be repeated.")
@click.option("--no-smooth", is_flag=True, help="Take distance, speed and laps from the first track as it is. Quicker.")
@click.option(
    "--skip", "skip_s", type=click.FloatRange(0, 1e6), default=0.0, metavar="SECONDS", help="Do not score the start."
)
@window_options
@click.option("-o", "--output", type=PATH, default="report.html", show_default=True, help="The HTML page.")
def command(
    recording: Path,
    track_files: tuple[Path, ...],
    site_file: Path | None,
    estimators: tuple[str, ...],
    no_smooth: bool,
    skip_s: float,
    since: str | None,
    until: str | None,
    output: Path,
) -> None:
    """Write one page on a run: incidents, paths, errors, anchors, movement and zones.

    RECORDING is tracked with the default estimator, unless tracks or estimators are given: then those are compared.
    Rolling logs bring the tracks and the incidents of the time. If the recording is not at hand, give only the tracks.
    """
    from uwbloc.reports.inputs import open_inputs
    from uwbloc.reports.report import write_report

    if math.isnan(skip_s):  # which passes click's range
        raise InputError("--skip: expected a number of seconds")
    refuse_to_overwrite(output, recording, site_file, *track_files)
    with metered("Reading") as meter:
        inputs = open_inputs(recording, track_files, site_file, estimators, (since, until))
        source = inputs.recording
        headline = write_report(
            output,
            source,
            inputs.tracks,
            title=recording.resolve().name,
            smooth=inputs.is_worth_smoothing and not no_smooth,
            skip_s=skip_s,
            history=inputs.history,
            shown=lambda items, label: meter.follow(items, source.progress, label),
        )
    say_problems(source.problems)
    say(", ".join(f"{value} {name}" for value, name in headline))
    say(f"Wrote {output}")
