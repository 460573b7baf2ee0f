"""Finding the beacons of a recording, and writing `beacons.csv`."""

import csv
from collections.abc import Iterable
from typing import TextIO

import numpy as np

from uwbloc.beacons.estimate import BeaconEstimate
from uwbloc.beacons.finder import BeaconFinder
from uwbloc.measurements import Measurement
from uwbloc.tables import text_cell

COLUMNS = ("id", "x", "y", "z", "cov_xx", "cov_xy", "cov_xz", "cov_yy", "cov_yz", "cov_zz", "height_known", "status")


def locate(finder: BeaconFinder, measurements: Iterable[Measurement]) -> list[BeaconEstimate]:
    """The beacons in the odometry's frame as of the last measurement."""
    for measurement in measurements:
        finder.update(measurement)
    finder.flush()
    return finder.estimates()


def write_beacons(file: TextIO, estimates: Iterable[BeaconEstimate]) -> None:
    """One row per beacon. One that is not placed has only its id and its status."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(COLUMNS)
    for each in estimates:
        cells = [""] * (len(COLUMNS) - 2)
        if each.position_m is not None and each.covariance is not None:
            variances = (f"{value:.6g}" for value in each.covariance[np.triu_indices(3)])
            cells = [*(f"{value:.4f}" for value in each.position_m), *variances, str(each.height_known).lower()]
        writer.writerow((text_cell(each.beacon), *cells, each.status.value))
