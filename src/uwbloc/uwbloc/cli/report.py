"""`uwbloc report`."""

import math
from pathlib import Path

import click

from uwbloc.cli._shared import (
    PATH,
    output_option,
    recording_argument,
    refuse_to_overwrite,
    say,
    say_problems,
    site_option,
    with_progress,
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
@output_option("The HTML page.")
def command(
    recording: Path,
    track_files: tuple[Path, ...],
    site_file: Path | None,
    estimators: tuple[str, ...],
    no_smooth: bool,
    skip_s: float,
    output: Path,
) -> None:
    """Write one page on a run: paths, errors, anchors, movement and zones.

    RECORDING is tracked with the default estimator, unless tracks or estimators are given: then those are compared.
    If the recording is not at hand, give only the tracks.
    """
    from uwbloc.reports.inputs import open_inputs
    from uwbloc.reports.report import write_report

    if math.isnan(skip_s):  # which passes click's range
        raise InputError("--skip: expected a number of seconds")
    refuse_to_overwrite(output, recording, site_file, *track_files)
    inputs = open_inputs(recording, track_files, site_file, estimators)
    tracks = {name: with_progress(rows, inputs.recording.progress, "Reading") for name, rows in inputs.tracks.items()}
    smooth = inputs.has_measurements and not no_smooth
    headline = write_report(
        output, inputs.recording, tracks, title=recording.resolve().name, smooth=smooth, skip_s=skip_s
    )
    say_problems(inputs.recording.problems)
    say(", ".join(f"{value} {name}" for value, name in headline))
    say(f"Wrote {output}")
