"""`uwbloc locate`."""

from pathlib import Path

import click

from uwbloc.cli import _shared as shared
from uwbloc.cli._meter import metered
from uwbloc.errors import InputError


@click.command("locate")
@shared.recording_argument
@shared.site_option
@click.option(
    "--method",
    type=click.Choice(["fusion", "luvi"]),
    default="fusion",
    show_default=True,
    help="fusion estimates the odometry's drift too; luvi, as published, trusts the odometry.",
)
@shared.set_option
@click.option("--body", metavar="NAME", help="The body that searches, if the site has several.")
@shared.output_option("The table of beacons to write.")
def command(
    recording: Path, site_file: Path | None, method: str, assignments: tuple[str, ...], body: str | None, output: Path
) -> None:
    """Find fixed beacons from a moving device's ranges and odometry.

    RECORDING is a folder of CSV files, or a ROS 1 or ROS 2 bag. No anchors are needed. Positions are in the odometry's
    frame as of the recording's end.
    """
    from uwbloc.beacons.finder import BeaconFinder
    from uwbloc.beacons.locate import locate, write_beacons
    from uwbloc.estimators.settings import split_assignments
    from uwbloc.files import replacing
    from uwbloc.recordings.opening import open_recording

    shared.refuse_to_overwrite(output, recording, site_file)
    source = open_recording(recording, site_file, anchors=False)
    finder = BeaconFinder(source.site, method, split_assignments(assignments), body)
    with replacing(output) as draft:
        with metered("Locating") as meter:
            estimates = locate(finder, meter.follow(source.measurements, source.progress, "Locating"))
        shared.say_problems(source.problems, finder.problems)
        if finder.pose is None:
            raise InputError(f"{recording}: there is no odometry; locate needs odometry.csv or an odometry topic")
        if not estimates:
            raise InputError(f"{recording}: there are no ranges of the searching body at the times of its odometry")
        with draft.open("w", encoding="utf-8", newline="") as file:
            write_beacons(file, estimates)
    shared.say("\n".join((*(f"{each.beacon}: {finder.describe(each)}" for each in estimates), f"Wrote {output}")))
