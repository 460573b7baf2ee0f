"""`uwbloc simulate`."""

from pathlib import Path

import click

from uwbloc.cli._meter import metered
from uwbloc.cli._shared import output_option, say


@click.command("simulate")
@click.argument("scenario")
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True, help="Of the random numbers.")
@click.option("--duration", type=float, metavar="SECONDS", help="[default: the scenario's]")
@output_option("The recording folder to write.")
def command(scenario: str, seed: int, duration: float | None, output: Path) -> None:
    """Make a recording, with its truth, from a scenario.

    SCENARIO is a file, or the name of one that comes with uwbloc, such as demo, studio or velodrome.
    """
    from uwbloc.recordings.writing import write_folder
    from uwbloc.simulation.scenario import load_scenario
    from uwbloc.simulation.simulator import simulate

    loaded = load_scenario(scenario, {} if duration is None else {"duration": duration})
    with metered("Simulating") as meter:
        recording = simulate(loaded, seed)
        meter.stage("Writing")
        write_folder(recording, output)
    say(f"Simulated {loaded.duration_s:g} s of {', '.join(loaded.bodies)} into {output}")
