"""The studio and sport methods on data that uwbloc did not make: `tools/env python benchmarks/published.py [PART]...`.

The parts are `power`, `studio`, `sport` and `real`, or the name of one real recording. They read `../shared`.
"""

import sys
from pathlib import Path

import numpy as np
import yaml

from uwbloc.experiments import sport, studio
from uwbloc.experiments.results import Table
from uwbloc.experiments.runs import errors_on
from uwbloc.models.power import is_obstructed
from uwbloc.outputs.evaluation import Errors, evaluate
from uwbloc.recordings.base import MemoryRecording
from uwbloc.recordings.opening import open_recording
from uwbloc.tracking.offline import track

SHARED = Path(__file__).resolve().parents[2] / "shared"
ESTIMATORS = ("ekf-p", "ekf-pv", "particle")
START_UP_S = 5.0


def loaded(pattern: str) -> list[MemoryRecording]:
    """The recordings that match, read once."""
    opened = map(open_recording, sorted(SHARED.glob(pattern)))
    return [MemoryRecording(each.site, list(each.measurements()), list(each.truth())) for each in opened]


def power_rule() -> Table:
    """Against the labels of Fontaine et al. and Stocker et al."""
    rows = np.genfromtxt(SHARED / "nlos/ghent-university.csv", delimiter=",", names=True)
    cells = []
    for threshold_db in (6.0, 10.0):
        flagged = np.array([is_obstructed(row["rx_power"], row["fp_power"], threshold_db) for row in rows])
        cells.append((f"{threshold_db:g} dB", *(f"{flagged[rows['nlos'] == label].mean():.1%}" for label in (1, 0))))
    return Table(f"The power rule on {len(rows):,} real ranges", ("threshold", "hits", "false alarms"), cells)


def second_studio() -> Table:
    """With the best of the experiment's sigmas, as the paper has it, and with the defaults."""
    rows = []
    for case, ending, sigmas in (("standing", "{}tag-*", studio.SIGMAS), ("walking", "walk-{}tag", ())):
        outfits = [loaded("simulated/studio-" + ending.format(tags)) for tags in (1, 2)]
        for model, (estimator, key) in studio.MODELS.items():
            for choice, tries in (("best sigma", [{key: sigma} for sigma in sigmas]), ("default", [{}])):
                if tries:
                    one_m, two_m = (
                        min(errors_on(runs, estimator, each).statistics("3D").rms for each in tries) for runs in outfits
                    )
                    rows.append(
                        (model, f"{case}, {choice}", f"{one_m:.3f}", f"{two_m:.3f}", f"{1 - two_m / one_m:.0%}")
                    )
    return Table("3D RMS error in m, simulated", ("model", "case", "1 tag", "2 tags", "gain"), rows, labels=2)


def second_sport() -> Table:
    """The figure of eight."""
    runs, options = loaded("simulated/sport-eight"), ("none", "bias removal")
    rows = [
        (name, *(f"{sport.mean_error_mm(runs, name, sport.OPTIONS[option]):.0f}" for option in options))
        for name in sport.FILTERS
    ]
    return Table("Mean horizontal error in mm, simulated", ("filter", *options), rows)


def real(pattern: str = "*") -> Table:
    """Every recording with ranges to three or more known anchors, in the axes that its truth can judge."""
    rows = []
    for folder in sorted(path.parent for path in SHARED.glob(f"recordings/{pattern}/ranges.csv")):
        (run,) = loaded(f"recordings/{folder.name}")
        if len(run.site.anchors) < 3 or not run.true_poses:
            continue
        axes = {"xy": "2D", "xyz": "3D"}[yaml.safe_load((folder / "scoring.yaml").read_text())["axes"]]
        errors = (Errors.pooled(evaluate(track(run, name), run.truth(), START_UP_S).values()) for name in ESTIMATORS)
        figures = (each.statistics(axes) for each in errors)
        rows.append((folder.name, axes, *(f"{each.rms:.2f} / {each.p95:.2f} / {each.worst:.1f}" for each in figures)))
    return Table("RMS / 95th percentile / worst error in m", ("recording", "axes", *ESTIMATORS), rows, labels=2)


if __name__ == "__main__":
    if not SHARED.is_dir():
        sys.exit("This needs the recordings in ../shared, which are not distributed with uwbloc.")
    parts = {"power": power_rule, "studio": second_studio, "sport": second_sport, "real": real}
    for part in sys.argv[1:] or parts:
        print((parts[part]() if part in parts else real(part)).markdown(), end="\n\n", flush=True)
