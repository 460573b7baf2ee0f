"""`uwbloc device`."""

import click

from uwbloc.cli._shared import say
from uwbloc.devices.radios.dwm1001 import configuration
from uwbloc.devices.radios.dwm1001.diagnosis import slow_at_rest
from uwbloc.devices.radios.dwm1001.replies import Role
from uwbloc.devices.serial_port import AUTO, find_ports, no_board
from uwbloc.measurements import Vector

_port_argument = click.argument("port", default=AUTO)


@click.group("device")
def command() -> None:
    """List, show and set up DWM1001 boards."""


@command.command("list")
def list_boards() -> None:
    """Print the ports that have a DWM1001 board's USB id. None is opened."""
    if ports := find_ports():
        click.echo("\n".join(ports))
    else:
        say(no_board())


@command.command()
@_port_argument
def show(port: str) -> None:
    """Print the settings of the board at PORT, or of the only one on USB."""
    _set_up(port, configuration.Wishes())


@command.command("set")
@_port_argument
@click.option("--role", type=click.Choice(list(configuration.ROLE_COMMANDS)), help="A change reboots the board.")
@click.option("--network", metavar="HEX", help="The id that all boards of a site share, such as 0x1A2B.")
@click.option("--position", type=float, nargs=3, default=None, metavar="X Y Z", help="An anchor's, in metres.")
@click.option("--period", type=float, metavar="SECONDS", help="A tag's time between rangings, from 0.1 to 60.")
@click.option("--resting-period", type=float, metavar="SECONDS", help="The same at rest. [default: --period]")
def set_settings(
    port: str,
    role: Role | None,
    network: str | None,
    position: Vector | None,
    period: float | None,
    resting_period: float | None,
) -> None:
    """Set up the board at PORT, or the only one on USB. Only changes are written, and each is read back."""
    if period is None and resting_period is not None:
        raise click.UsageError("--resting-period needs --period, as the board sets both at once")
    at_rest = period if resting_period is None else resting_period
    wishes = configuration.Wishes(
        role=role,
        network=None if network is None else configuration.network_id(network),
        position_mm=configuration.millimetres(position) if position else None,
        periods=None if period is None or at_rest is None else configuration.periods(period, at_rest),
    )
    if wishes == configuration.Wishes():
        raise click.UsageError("give --role, --network, --position or --period")
    _set_up(port, wishes)


def _set_up(port: str, wishes: configuration.Wishes) -> None:
    from uwbloc.devices.radios.dwm1001.setup import set_up

    settings = set_up(port, wishes, lambda change: say(f"changed {change}"))
    for name, value in settings.describe().items():
        click.echo(f"{name:<9} {value}")
    for anchor, position_m in settings.anchors_m.items():
        place = " at {:.2f} {:.2f} {:.2f} m".format(*position_m) if position_m else ""
        click.echo(f"{'hears':<9} {anchor}{place}")
    if warning := slow_at_rest(settings.info):
        say(f"warning: {warning}")
