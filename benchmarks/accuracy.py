"""The accuracy of `fusion` beside its peers, over a folder of recordings. `docs/accuracy.md` gives the method."""

import argparse
import csv
import dataclasses
import itertools
import statistics
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from scoring import SHARED, Run, Score, rms, run_of
from uwbloc.measurements import ImuSample, OdometryPose, RangeEpoch, Velocity
from uwbloc.site.model import Radio
from uwbloc.workflows.reproduce.common import Table
from uwbloc.workflows.reproduce.studio import MODELS

_PEER_NAMES = {
    "ekf": "EKF",
    "gtsam_live": "GTSAM live",
    "gtsam_live_tuned": "GTSAM live",
    "gtsam_smooth": "GTSAM batch",
}
_MOTION = {"IMU": ImuSample, "odometry": OdometryPose, "velocity": Velocity}


def peer_errors(table: Path) -> dict[str, dict[str, float]]:
    """The best error of each peer, by recording."""
    errors_m: dict[str, dict[str, float]] = defaultdict(dict)
    with table.open() as file:
        for row in csv.DictReader(file):
            peers, name = errors_m[row["recording"]], _PEER_NAMES[row["peer"]]
            peers[name] = min(peers.get(name, float("inf")), float(row["rmse"]))
    return dict(sorted(errors_m.items()))


def beside_peers(folder: Path, table: Path, *, smooth: bool = False) -> Table:
    """Recordings that differ only in a final number are one hall's static points, and make one row."""
    groups: dict[str, list[tuple[Score, dict[str, float]]]] = defaultdict(list)
    columns = ("EKF", "GTSAM live", "GTSAM batch") if smooth else ("EKF", "GTSAM live")
    for name, peers in peer_errors(table).items():
        stem, _, ending = name.rpartition("-")
        groups[stem if ending.isdigit() else name].append((run_of(folder / name).track(smooth=smooth), peers))
    rows, ratios, insides, coverages = [], [], [], []
    for name, results in groups.items():
        scores = [score for score, _ in results]
        ours_m = rms(score.rms_m for score in scores)
        ratios.append(ours_m / rms(min(peers[column] for column in columns) for _, peers in results))
        insides.append(statistics.mean(score.inside95 for score in scores))
        coverages += [score.coverage for score in scores]
        theirs = (f"{rms(peers[column] for _, peers in results):.3f}" for column in columns)
        heading = "" if scores[0].heading_deg is None else f"{scores[0].heading_deg:.1f}°"
        rows.append((name, f"{ours_m:.3f}", *theirs, f"{ratios[-1]:.2f}", f"{insides[-1]:.2f}", heading))
    title = (
        f"RMS error in m: mean ratio {statistics.geometric_mean(ratios):.2f}, worst {max(ratios):.2f}, least coverage "
        f"{min(coverages):.2f}; inside the 95% region: median {statistics.median(insides):.2f}, "
        f"least {min(insides):.2f}"
    )
    return Table(title, ("recording", "fusion", *columns, "ratio", "inside 95%", "heading"), rows)


def ablation(runs: list[Run]) -> Table:
    """Each sensor left out in turn."""
    rows = []
    for run in runs:
        if lesser := list(_lesser_streams(run)):
            whole_m = run.track().rms_m
            for what, measurements in lesser:
                less_m = run.track(measurements).rms_m
                rows.append((run.name, what, f"{whole_m:.3f}", f"{less_m:.3f}", f"{less_m / whole_m - 1:+.0%}"))
    return Table("RMS error in m", ("recording", "left out", "with", "without", "change"), rows, labels=2)


def _lesser_streams(run: Run) -> Iterator[tuple[str, list]]:
    for name, kind in _MOTION.items():
        if len(rest := run.without(kind)) < len(run.measurements):
            yield name, rest
    epochs = [each for each in run.measurements if isinstance(each, RangeEpoch)]
    if len(tags := sorted({each.tag for each in epochs})) > 1:
        yield f"tag {tags[-1]}", [each for each in run.measurements if getattr(each, "tag", None) != tags[-1]]
    if any(each.rx_power_dbm is not None for epoch in epochs for each in epoch.ranges):
        yield "powers", [_without_powers(each) if isinstance(each, RangeEpoch) else each for each in run.measurements]


def _without_powers(epoch: RangeEpoch) -> RangeEpoch:
    return epoch._replace(ranges=tuple(each._replace(rx_power_dbm=None, fp_power_dbm=None) for each in epoch.ranges))


def thinned_errors(folder: Path) -> tuple[float, float]:
    """Those of `fusion`, and of `ekf-pv` at its best against the truth. Of one tag's place only the height counts."""
    run = Run(folder)
    epochs = run.thinned()
    body = run.site.body_of(tag := epochs[0].tag)
    alone = dataclasses.replace(body, tags={tag: Radio((0.0, 0.0, body.tags[tag].position_m[2]))})
    run.site = dataclasses.replace(run.site, bodies={body.name: alone})
    key = MODELS["PV"][1]
    tries = itertools.product((0.03, 0.1, 0.3, 1.0, 3.0, 10.0), (0.1, 0.3))
    tuned_m = min(run.track(epochs, "ekf-pv", {key: sigma, "range_std": std_m}).rms_m for sigma, std_m in tries)
    return run.track(epochs).rms_m, tuned_m


def thinned(folder: Path, runs: list[Run]) -> Table:
    """The recordings with ranges to eight anchors."""
    names = [run.name for run in runs if len(run.site.anchors) == 8 and (folder / run.name / "ranges.csv").exists()]
    rows = [(name, *(f"{error_m:.3f}" for error_m in thinned_errors(folder / name))) for name in names]
    return Table("RMS error in m, with what a DWM1001 gives", ("recording", "fusion", "tuned ekf-pv"), rows)


def simulated(folder: Path) -> Table:
    """The publications' experiments, beside the published method with its defaults."""
    cases = {"studio-?tag-*": "ekf-p", "studio-walk-?tag": "ekf-p", "sport-*": "ekf-pv", "hotspot-*": "hcekf"}
    rows = []
    for pattern, method in cases.items():
        for name, paths in itertools.groupby(
            sorted(folder.glob(pattern)), lambda path: path.name.rstrip("-0123456789")
        ):
            runs = [Run(path) for path in paths]
            ours_m, theirs_m = (rms(run.track(None, each).rms_m for run in runs) for each in ("fusion", method))
            rows.append((name, method, f"{ours_m:.3f}", f"{theirs_m:.3f}"))
    return Table("RMS error in m, simulated", ("recordings", "published method", "fusion", "published"), rows, labels=2)


def main() -> None:
    """Print the tables that are asked for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="live|smooth|ablation|thinned|simulated", default=["live"])
    parser.add_argument("--recordings", type=Path, default=SHARED / "recordings")
    parser.add_argument("--peers", type=Path, help="as `python -m peers` writes it; by default peers.csv in the folder")
    arguments = parser.parse_args()
    folder, table = arguments.recordings, arguments.peers or arguments.recordings / "peers.csv"
    if not table.exists():
        parser.error(f"there is no {table}: docs/accuracy.md says how to measure the peers on your recordings")
    parts = {
        "live": lambda: beside_peers(folder, table),
        "smooth": lambda: beside_peers(folder, table, smooth=True),
        "ablation": lambda: ablation([run_of(folder / name) for name in peer_errors(table)]),
        "thinned": lambda: thinned(folder, [run_of(folder / name) for name in peer_errors(table)]),
        "simulated": lambda: simulated(SHARED / "simulated"),
    }
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part {', '.join(sorted(unknown))}")
    for part in arguments.parts:
        print(parts[part]().markdown(), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
