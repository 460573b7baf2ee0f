"""Tracks as text: `track.csv`, and the TUM format that evo reads."""

import csv
from collections.abc import Iterable
from typing import TextIO

from uwbloc.errors import InputError
from uwbloc.estimates import Estimate
from uwbloc.measurements import NO_ROTATION
from uwbloc.tables import seconds_text, text_cell

COLUMNS = (
    *("time", "body", "x", "y", "z", "qx", "qy", "qz", "qw", "vx", "vy", "vz"),
    *("cov_xx", "cov_xy", "cov_xz", "cov_yy", "cov_yz", "cov_zz", "var_yaw", "status"),
)


def write_csv(file: TextIO, estimates: Iterable[Estimate]) -> None:
    """One row per estimate. The quaternion is empty while the heading is unknown."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(COLUMNS)
    for estimate in estimates:
        (xx, xy, xz), (_, yy, yz), (_, _, zz) = estimate.position_covariance.tolist()
        writer.writerow(
            (
                seconds_text(estimate.stamp_ns),
                text_cell(estimate.body),
                *_fixed(estimate.position_m.tolist()),
                *(_fixed(estimate.orientation) if estimate.orientation else ("",) * 4),
                *_fixed(estimate.velocity_mps.tolist()),
                *(f"{value:.8g}" for value in (xx, xy, xz, yy, yz, zz, estimate.yaw_variance)),
                estimate.status.value,
            )
        )


def write_tum(file: TextIO, estimates: Iterable[Estimate]) -> None:
    """`time x y z qx qy qz qw` of one body, with no rotation while the heading is unknown."""
    body = None
    for estimate in estimates:
        if body not in {None, estimate.body}:
            raise InputError(f"a TUM file holds one body, not both '{body}' and '{estimate.body}': choose with --body")
        body = estimate.body
        pose = (*estimate.position_m.tolist(), *(estimate.orientation or NO_ROTATION))
        file.write(" ".join((seconds_text(estimate.stamp_ns), *_fixed(pose))) + "\n")


def _fixed(values: Iterable[float]) -> list[str]:
    return [f"{value:.6f}" for value in values]
