"""The experiments of Martalò et al.: a person walks past twelve anchors on one vehicle."""

from uwbloc.experiments.hotspot.plots import all_plots
from uwbloc.experiments.hotspot.published import CREDIT
from uwbloc.experiments.hotspot.study import run_study
from uwbloc.experiments.hotspot.tables import all_tables
from uwbloc.experiments.results import Reproduction

RUNS = 2000


def reproduce(runs: int | None, seed: int) -> Reproduction:
    """Tables II and III, and figures 7 to 12."""
    study = run_study(runs or RUNS, seed)
    return Reproduction("Hotspot: TDoA with all anchors on one vehicle", CREDIT, all_tables(study), all_plots(study))
