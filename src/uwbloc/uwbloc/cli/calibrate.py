"""`uwbloc calibrate`."""

from pathlib import Path
from typing import Any

import click

from uwbloc.cli._siting import Job, options


@click.command("calibrate")
@click.option("--no-truth", is_flag=True, help="Leave the recording's ground truth unused.")
@click.option(
    "--map-poses",
    metavar="TOPIC|FILE",
    help="Fit the site into a navigation map, by the poses of AMCL or SLAM: a bag's topic, or a file like truth.csv.",
)
@options
def command(no_truth: bool, map_poses: str | None, **files: Any) -> None:
    """Learn the radios' errors, and find time offsets and misplaced anchors.

    RECORDING is a folder of CSV files, a bag, a radio's log, or a serial port, which is read until Ctrl-C.
    It should be a tour of the whole area. Its ground truth is used if it has any, or else a localiser's poses.
    An error map is written beside the site file.
    """
    from uwbloc.recordings.opening import read_poses
    from uwbloc.siting.calibrate import calibrate
    from uwbloc.siting.calibration_report import calibration_report

    job = Job(**files)
    source, log = job.read(*([Path(map_poses)] if map_poses else []), need_anchors=True)
    poses = read_poses(job.recording, map_poses) if map_poses else None
    truth = () if no_truth else source.truth()
    with job.naming_the_recording():
        result = calibrate(log, truth, poses)
    job.write(result.site, calibration_report(result))
