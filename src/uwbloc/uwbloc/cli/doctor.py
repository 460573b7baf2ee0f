"""`uwbloc doctor`."""

import click

from uwbloc.errors import printable


@click.command("doctor")
@click.option("--compile", "compiles", is_flag=True, help="First compile the tracker's filters, ahead of any run.")
def command(compiles: bool) -> None:
    """Check this install, and say what to do about anything that is wrong.

    The status is 1 if something is broken, and 0 if only optional parts are missing. No port is opened.
    """
    from uwbloc.doctor import Level, findings

    is_broken = False
    for finding in findings(compiles=compiles):
        is_broken |= finding.level is Level.BROKEN
        click.echo(printable(f"{finding.level.value:<7} {finding.text}"))
        if finding.advice:
            click.echo(printable(f"{'':<7} {finding.advice}"))
    click.get_current_context().exit(is_broken)
