"""The experiments of Martalò et al.: a person walks past twelve anchors on one vehicle."""

from uwbloc.workflows.reproduce.common import Reproduction
from uwbloc.workflows.reproduce.hotspot.plots import all_plots
from uwbloc.workflows.reproduce.hotspot.published import CREDIT
from uwbloc.workflows.reproduce.hotspot.study import run_study
from uwbloc.workflows.reproduce.hotspot.tables import all_tables

RUNS = 2000


def reproduce(runs: int | None, seed: int) -> Reproduction:
    """Tables II and III, and figures 7 to 12."""
    study = run_study(runs or RUNS, seed)
    return Reproduction("Hotspot: TDoA with all anchors on one vehicle", CREDIT, all_tables(study), all_plots(study))
