"""The accuracy of `fusion` beside its peers, over a folder of recordings. `docs/accuracy.md` gives the method."""

import argparse
import csv
import dataclasses
import itertools
import statistics
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from scoring import SHARED, Run, Score, rms, run_of
from uwbloc.experiments.results import Table
from uwbloc.experiments.studio import MODELS
from uwbloc.measurements import ImuSample, OdometryPose, RangeEpoch, Velocity
from uwbloc.site.model import Radio

SERIES = ("ghent-static", "hanyang-car", "murp-robots", "util-flight")  # the runs of each make one row
_MOTION = {"IMU": ImuSample, "odometry": OdometryPose, "velocity": Velocity}
_PEER_NAMES = {"ekf": "EKF", "snapshot": "least squares", "gtsam_live": "GTSAM live", "gtsam_smooth": "GTSAM batch"}


def best_peers(table: Path, *, smooth: bool = False) -> dict[str, tuple[float, str]]:
    """The least error of any peer and that peer's name, by recording. Those in batch count only against `smooth`."""
    errors_m: dict[str, list[tuple[float, str]]] = defaultdict(list)
    with table.open() as file:
        for row in csv.DictReader(file):
            peer = row["peer"].removesuffix("_tuned")
            if smooth or "smooth" not in peer:
                name = _PEER_NAMES[peer.removesuffix("_bias")] + " with bias" * peer.endswith("_bias")
                errors_m[row["recording"]].append((float(row["rmse"]), name))
    return {name: min(each) for name, each in sorted(errors_m.items())}


def series_of(name: str) -> str:
    """The row that a recording is in."""
    return next((series for series in SERIES if name.startswith(series)), name)


def beside_peers(folder: Path, table: Path, *, smooth: bool = False) -> Table:
    """The `comparison` of a folder's recordings."""
    peers = best_peers(table, smooth=smooth)
    return comparison({name: run_of(folder / name).track(smooth=smooth) for name in peers}, peers)


def comparison(results: dict[str, Score], peers: dict[str, tuple[float, str]]) -> Table:
    """The error of `fusion` over that of the best peer on each recording, and how true its covariance is."""
    rows, figures = [], []
    for series, group in itertools.groupby(peers, series_of):
        names = list(group)
        scores = [results[name] for name in names]
        ours_m, theirs_m = rms(score.rms_m for score in scores), rms(peers[name][0] for name in names)
        inside95, misleading, *others = np.mean([score[3:] for score in scores], axis=0)
        figures.append((ours_m / theirs_m, inside95, misleading, *others, min(s.coverage for s in scores)))
        best = {peers[name][1] for name in names}
        heading = "" if scores[0].heading_deg is None else f"{rms(score.heading_deg for score in scores):.1f}°"
        errors = f"{ours_m:.3f}", f"{theirs_m:.3f}", best.pop() if len(best) == 1 else "several"
        rows.append((series, *errors, f"{ours_m / theirs_m:.2f}", f"{inside95:.2f}", f"{misleading:.1%}", heading))
    ratio, inside95, misleading, tracking, caution, unprotected, protection, coverage = np.transpose(figures)
    title = (
        f"RMS error in m: mean ratio {statistics.geometric_mean(ratio):.2f}, worst {max(ratio):.2f}; inside the 95% "
        f"region: median {np.median(inside95):.2f}, least {min(inside95):.2f}; most misleading {max(misleading):.1%}, "
        f"mean tracking {np.mean(tracking):.1%}, median caution {np.median(caution):.2f}, "
        f"least coverage {min(coverage):.2f}; past the protection level {np.mean(unprotected):.2%}, "
        f"which is typically {np.median(protection):.1f} times the RMS error"
    )
    headings = "recording", "fusion", "best peer", "which is", "ratio", "inside 95%", "misleading", "heading"
    return Table(title, headings, rows)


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
        "ablation": lambda: ablation([run_of(folder / name) for name in best_peers(table)]),
        "thinned": lambda: thinned(folder, [run_of(folder / name) for name in best_peers(table)]),
        "simulated": lambda: simulated(SHARED / "simulated"),
    }
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part {', '.join(sorted(unknown))}")
    for part in arguments.parts:
        print(parts[part]().markdown(), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
