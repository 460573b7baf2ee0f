"""`uwbloc convert`."""

from pathlib import Path
from typing import Literal

import click

from uwbloc.cli._meter import metered
from uwbloc.cli._shared import output_option, recording_argument, say, say_problems, site_option


@click.command("convert")
@recording_argument
@site_option
@click.option(
    "--to",
    "form",
    type=click.Choice(["csv", "mcap", "sqlite3"]),
    help="CSV files, or a ROS 2 bag's storage. [default: mcap for a folder of CSV files, else csv]",
)
@output_option("The new folder.")
def command(
    recording: Path, site_file: Path | None, form: Literal["csv", "mcap", "sqlite3"] | None, output: Path
) -> None:
    """Turn a bag or a log into a folder of CSV files, or any recording into a ROS 2 bag."""
    from uwbloc.recordings.folder import Folder
    from uwbloc.recordings.opening import open_recording
    from uwbloc.recordings.writing import write_bag, write_folder

    source = open_recording(recording, site_file)
    form = form or ("mcap" if isinstance(source, Folder) else "csv")
    with metered("Converting"):
        if form == "csv":
            write_folder(source, output)
        else:
            write_bag(source, output, form)
    say_problems(source.problems)
    say(f"wrote {output}: {', '.join(sorted(file.name for file in output.iterdir()))}")
