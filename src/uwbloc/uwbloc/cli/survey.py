"""`uwbloc survey`."""

from typing import Any

import click

from uwbloc.cli._siting import Job, options


@click.command("survey")
@click.option("--mirror", is_flag=True, help="Take the mirror image, where the recording cannot tell left from right.")
@options
def command(mirror: bool, **files: Any) -> None:
    """Find the anchors from a walk with a tag, or from ranges between them.

    RECORDING is a folder of CSV files, a bag, a radio's log, or a serial port, which is read until Ctrl-C.
    Whatever the site file says of the anchors is used: heights, rough positions, or three that fix the frame.
    """
    from uwbloc.siting.survey import survey
    from uwbloc.siting.survey_report import survey_report

    job = Job(**files)
    _, log = job.read(need_anchors=False)
    with job.naming_the_recording():
        result = survey(log, mirror=mirror)
    job.write(result.site, survey_report(result))
