"""`uwbloc tune`."""

import os
from pathlib import Path

import click

from uwbloc.cli._shared import PATH, refuse_to_overwrite, say, set_option, site_option
from uwbloc.errors import InputError


@click.command("tune")
@click.argument("recordings", type=PATH, nargs=-1, required=True, metavar="RECORDING...")
@click.option(
    "--sweep",
    "request",
    required=True,
    metavar="KEY[=VALUES]",
    help="The setting to sweep, over A,B,C or LOW:HIGH[:COUNT]. Alone: over its choices, or around its default.",
)
@site_option
@click.option("--estimator", required=True, metavar="NAME", help="A published one: fusion has nothing to tune.")
@set_option
@click.option("--axes", type=click.Choice(("2D", "3D")), default="3D", show_default=True, help="Of the error.")
@click.option("--jobs", type=click.IntRange(1, 60), help="Processes to run at once. [default: one for each core]")
@click.option("-o", "--output", type=PATH, default="tune.png", show_default=True, help="The plot: .png, .svg or .pdf.")
def command(
    recordings: tuple[Path, ...],
    request: str,
    site_file: Path | None,
    estimator: str,
    assignments: tuple[str, ...],
    axes: str,
    jobs: int | None,
    output: Path,
) -> None:
    """Find the value of a setting that gives the least error against the truth.

    Prints the best as an option to paste. Give several recordings, so that it is not fitted to one.
    """
    from uwbloc.estimators.settings import split_assignments
    from uwbloc.experiments.tune import Sweep, values_to_try
    from uwbloc.outputs.page import number
    from uwbloc.outputs.plots import save_figure

    if output.suffix.lower() not in {".png", ".svg", ".pdf"}:
        raise InputError(f"{output}: the plot's name must end with .png, .svg or .pdf")
    refuse_to_overwrite(output, site_file, *recordings)
    key, values = values_to_try(estimator, request)
    sweep = Sweep(recordings, site_file, estimator, split_assignments(assignments), key, values, axes)
    results = []
    for value, error in zip(values, sweep.run(jobs or min(os.cpu_count() or 1, 60)), strict=True):
        results.append(error)
        figures = f"RMS {number(error.rms)}  mean {number(error.avg)}  p95 {number(error.p95, 3, 'm')}"
        say(f"{key}={value:<11} {axes} {figures}")
    best = sweep.best(results)
    save_figure(sweep.plot(results), output)
    if sweep.is_at_the_edge(best):
        say("The best value is at an end of the sweep, so a better one may lie beyond it.")
    say(f"The plot is in {output}. The least RMS error is {number(results[best].rms, 3, 'm')}, with")
    click.echo(f"--set {key}={values[best]}")
