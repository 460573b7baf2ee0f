"""python -m uwbloc_ros.demo."""

import contextlib
import signal
import time
from collections.abc import Sequence
from pathlib import Path

import click
import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from rich.console import Console
from rich.live import Live

from uwbloc.errors import InputError
from uwbloc.recordings.writing import write_bag
from uwbloc.simulation.scenario import load_scenario
from uwbloc.site.writing import write_site
from uwbloc_ros.demo import view
from uwbloc_ros.demo.graph import keep_discovery_local, running_nodes, showing_rviz
from uwbloc_ros.demo.witness import Witness
from uwbloc_ros.runtime.processes import NodeProcess, private_domain

_SPARE_S = 60.0  # the simulator starts before the driver has woken the board, and must not be the first to stop


@click.command(context_settings={"help_option_names": ["-h", "--help"]})
@click.option("-o", "--output", type=Path, help="A new folder for the results. [default: out/demo-TIME]")
@click.option("--duration", type=click.FloatRange(1, 3600), default=30.0, show_default=True, help="In seconds.")
@click.option("--rviz/--no-rviz", default=True, show_default=True, help="Open RViz, if it is installed.")
def main(output: Path | None, duration: float, *, rviz: bool) -> None:
    """Track a simulated robot through the real graph of nodes, and write a report and a bag."""
    folder = (output or Path("out") / time.strftime("demo-%Y%m%d-%H%M%S")).absolute()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        folder.mkdir(parents=True)
    except OSError as error:
        raise click.BadParameter(f"{folder}: {error.strerror}", param_hint="--output") from error
    try:
        _save(_run(folder, duration, rviz=rviz), folder)
    except InputError as error:
        raise click.ClickException(str(error)) from error


def _run(folder: Path, duration_s: float, *, rviz: bool) -> Witness:
    site = load_scenario("demo").site
    write_site(site, folder / "site.yaml")
    keep_discovery_local()
    with private_domain() as domain:
        click.echo(f"emulated DWM1001 → pty → dwm1001 → tracker → visualizer, on ROS_DOMAIN_ID={domain}")
        rclpy.init(args=[], domain_id=domain, signal_handler_options=SignalHandlerOptions.NO)
        witness = Witness(site)
        with (
            running_nodes(folder, folder / "site.yaml", duration_s + _SPARE_S, domain) as processes,
            showing_rviz(domain, wanted=rviz),
            contextlib.suppress(KeyboardInterrupt),  # what has been heard so far still gets its report
        ):
            _watch(witness, processes, duration_s)
        witness.destroy_node()
        rclpy.try_shutdown()
    for process in processes:
        if process.status not in {0, -signal.SIGINT} and "KeyboardInterrupt" not in process.output:
            raise InputError(f"{process.executable} ended with status {process.status}:\n{process.output}")
    return witness


def _watch(witness: Witness, processes: Sequence[NodeProcess], duration_s: float) -> None:
    """Show the run until its time is up, or a node ends."""
    executor, console = SingleThreadedExecutor(), Console(highlight=False)
    executor.add_node(witness)
    shown_s, shown = 0.0, ""
    with Live(console=console, auto_refresh=False) as live:
        while witness.tracked_s() < duration_s and all(process.status is None for process in processes):
            witness.turn(executor)
            if time.monotonic() - shown_s < (0.2 if console.is_terminal else 2.0):
                continue
            shown_s = time.monotonic()
            if console.is_terminal:
                live.update(view.dashboard(witness.site, witness.estimates, witness.truth), refresh=True)
            elif (line := view.status_line(witness.estimates, witness.truth)) != shown:
                click.echo(shown := line)


def _save(witness: Witness, folder: Path) -> None:
    from uwbloc.reports.report import write_report  # slow to import, so not before the demo has begun

    if not witness.estimates:
        raise InputError(f"the demo ended before the first position; the nodes' logs are in {folder / 'logs'}")
    recording = witness.recording()
    write_bag(recording, folder / "bag")
    figures = write_report(folder / "report.html", recording, {"tracker": witness.estimates}, title="Demo (simulated)")
    click.echo("".join(f"\n  {value:>10}  {meaning}" for value, meaning in figures))
    click.echo(f"\nreport: {folder / 'report.html'}\nbag:    {folder / 'bag'}")


if __name__ == "__main__":
    main()
