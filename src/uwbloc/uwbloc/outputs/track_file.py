"""Tracks as text: `track.csv`, and the TUM format that evo reads."""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import TextIO

from uwbloc.errors import InputError
from uwbloc.estimates import Estimate
from uwbloc.measurements import NO_ROTATION
from uwbloc.tables import seconds_text, text_cell

COLUMNS = (
    *("time", "body", "x", "y", "z", "qx", "qy", "qz", "qw", "vx", "vy", "vz"),
    *("cov_xx", "cov_xy", "cov_xz", "cov_yy", "cov_yz", "cov_zz", "var_yaw", "status", "protection_level"),
)
# One format for the whole row is twice as quick as the csv module with one for each cell.
_POSE = "%s,%s,%.6f,%.6f,%.6f,"
_REST = ",%.6f,%.6f,%.6f" + ",%.8g" * 7 + ",%s,%s%s\n"
_ROW, _ROW_WITHOUT_HEADING = _POSE + "%.6f,%.6f,%.6f,%.6f" + _REST, _POSE + ",,," + _REST


def write_csv(file: TextIO, estimates: Iterable[Estimate], *, levels: bool = False) -> None:
    """One row per estimate. What is unknown leaves its cells empty. `levels` adds a column for the level."""
    file.write(",".join(COLUMNS) + ",level" * levels + "\n")
    write_rows(file, estimates, levels=levels)


def write_rows(file: TextIO, estimates: Iterable[Estimate], *, levels: bool) -> None:
    """`write_csv` without the header."""
    for estimate in estimates:
        (xx, xy, xz), (_, yy, yz), (_, _, zz) = estimate.position_covariance.tolist()
        values = (
            seconds_text(estimate.stamp_ns),
            _text_cell(estimate.body),
            *estimate.position_m.tolist(),
            *(estimate.orientation or ()),
            *estimate.velocity_mps.tolist(),
            *(xx, xy, xz, yy, yz, zz, estimate.yaw_variance, estimate.status.value),
            f"{estimate.protection_level_m:.6f}" if math.isfinite(estimate.protection_level_m) else "",
            f",{_text_cell(estimate.level or '')}" if levels else "",
        )
        file.write((_ROW if estimate.orientation else _ROW_WITHOUT_HEADING) % values)


def write_tum(file: TextIO, estimates: Iterable[Estimate]) -> None:
    """`time x y z qx qy qz qw` of one body, with no rotation while the heading is unknown."""
    body = None
    for estimate in estimates:
        if body not in {None, estimate.body}:
            raise InputError(f"a TUM file holds one body, not both '{body}' and '{estimate.body}': choose with --body")
        body = estimate.body
        pose = (*estimate.position_m.tolist(), *(estimate.orientation or NO_ROTATION))
        file.write(" ".join((seconds_text(estimate.stamp_ns), *(f"{value:.6f}" for value in pose))) + "\n")


@lru_cache(maxsize=1024)
def _text_cell(text: str) -> str:
    cell = text_cell(text)
    return '"' + cell.replace('"', '""') + '"' if any(mark in cell for mark in ',;"\r\n') else cell
