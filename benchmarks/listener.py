"""`fusion` on the fixes of an emulated DWM1001 listener, with their lag modelled and without."""

import argparse
import math
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from scoring import Run, Score, rms
from uwbloc.devices.radios.dwm1001.emulator import Firmware, Flash
from uwbloc.experiments.results import Table
from uwbloc.measurements import NS_PER_S, FixLag, RangeEpoch
from uwbloc.recordings.base import MemoryRecording
from uwbloc.recordings.opening import open_recording
from uwbloc.recordings.writing import write_folder
from uwbloc.simulation.scenario import load_scenario
from uwbloc.simulation.simulator import Simulation, simulate

CASES = (  # the scenario, the tags' rate in Hz, and the share of the lines that are lost
    ("studio-walk", 10, 0.0),
    ("studio-walk", 10, 0.3),
    ("studio-walk", 2, 0.0),
    ("sport-run", 20, 0.0),
    ("sport-run", 10, 0.0),
    ("sport-run", 10, 0.3),
    ("sport-run", 5, 0.0),
)


def _lines(simulation: Simulation, ids: dict[str, str]) -> Iterator[str]:
    """What the listener prints, with a logger's stamps."""
    anchors_m = {ids[name]: anchor.position_m for name, anchor in simulation.site.anchors.items()}
    listener = Firmware(anchors_m, flash=Flash(mode="nmp"))
    listener.receive(b"\r\rlec\r", 0.0)
    for epoch in simulation.measurements():
        if isinstance(epoch, RangeEpoch):
            ranges = tuple(each._replace(anchor=ids[each.anchor]) for each in epoch.ranges)
            line = listener.hear(RangeEpoch(epoch.stamp_ns, ids[epoch.tag], ranges)).decode()
            yield f"{epoch.stamp_ns // NS_PER_S}.{epoch.stamp_ns % NS_PER_S:09} {line}"


def heard(scenario: str, rate_hz: float, lost: float, seed: int, folder: Path) -> Run:
    """A scenario as the recording that is converted from a listener's log. The radios get ids that a DWM1001 has."""
    simulation = simulate(load_scenario(scenario, {"radio": {"rate": rate_hz}}), seed, start_ns=10**18 + 10**6)
    site, dice, log = simulation.site, np.random.default_rng(seed), folder / "listener.log"
    names = (*site.anchors, *(tag for body in site.bodies.values() for tag in body.tags))
    ids = {name: f"{0xD000 + number:04X}" for number, name in enumerate(names)}
    log.write_text("".join(line for line in _lines(simulation, ids) if dice.random() >= lost))
    bodies = {
        name: replace(body, tags={ids[tag]: each for tag, each in body.tags.items()})
        for name, body in site.bodies.items()
    }
    site = replace(site, bodies=bodies, anchors={ids[name]: each for name, each in site.anchors.items()})
    write_folder(MemoryRecording(site, [*open_recording(log).measurements()], [*simulation.truth()]), folder / "run")
    return Run(folder / "run")


def _cells(scores: list[Score]) -> tuple[str, str]:
    errors_m, inside = [each.rms_m for each in scores], [each.inside95 for each in scores]
    return f"{rms(errors_m):.2f} ({max(errors_m):.2f})", f"{np.mean(inside):.0%} ({math.floor(100 * min(inside))}%)"


def main() -> None:
    """Print a row for each case: the RMS error in metres and the time inside the 95% region, with the worst seed's."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs=2, default=(100, 110), metavar=("FIRST", "END"))
    arguments, rows = parser.parse_args(), []
    for scenario, rate_hz, lost in CASES:
        scores = []
        for seed in range(*arguments.seeds):
            with tempfile.TemporaryDirectory() as folder:
                run = heard(scenario, rate_hz, lost, seed, Path(folder))
            scores.append((run.track(run.without(FixLag)), run.track(), run.track(smooth=True)))
        cells = (cell for column in zip(*scores, strict=True) for cell in _cells(list(column)))
        rows.append((scenario, f"{rate_hz} Hz" + f", {lost:.0%} lost" * bool(lost), *cells))
    heads = "scenario", "fixes", "lag not known", "inside", "live", "inside", "smoothed", "inside"
    print(Table("Simulated", heads, rows).markdown())


if __name__ == "__main__":
    main()
