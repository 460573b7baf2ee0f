"""All the residuals of a run, to be looked at by anchor, by tag or by place."""

from array import array
from collections import defaultdict

import numpy as np

from uwbloc.kernels import Array
from uwbloc.outputs.page import number, percent
from uwbloc.tracking.links import Link

OUTLIER_M = 0.5
HEADER = "Median residual (m)", "std (m)", "RMS (m)", f"Over {OUTLIER_M} m"


class Residuals:
    """Measured minus predicted. Each is a row of (residual, x, y, z), with the tag's place."""

    def __init__(self) -> None:
        self._rows: dict[tuple[str, str], array[float]] = defaultdict(lambda: array("d"))

    def add(self, link: Link) -> None:
        self._rows[link.tag, link.anchor].extend((link.residual_m, *link.tag_position_m.tolist()))

    def by_link(self) -> dict[tuple[str, str], Array]:
        """By tag and anchor."""
        return {link: np.frombuffer(rows).reshape(-1, 4) for link, rows in self._rows.items()}

    def by_end(self, end: int) -> dict[str, Array]:
        """The residuals alone, by tag for 0 and by anchor for 1."""
        parts = defaultdict(list)
        for link, rows in self.by_link().items():
            parts[link[end]].append(rows[:, 0])
        return {name: np.concatenate(each) for name, each in parts.items()}


def cells_of(residuals_m: Array) -> list[str]:
    """For the columns of `HEADER`."""
    if not len(residuals_m):
        return [number(np.nan)] * len(HEADER)
    sizes_m = float(np.median(residuals_m)), float(residuals_m.std()), float(np.sqrt(np.mean(residuals_m**2)))
    return [*map(number, sizes_m), percent(float(np.mean(np.abs(residuals_m) > OUTLIER_M)))]


def misfit_m(residuals_m: Array) -> float:
    """To sort by: the mean size, which no single outlier can sway."""
    return float(np.minimum(np.abs(residuals_m), 2 * OUTLIER_M).mean()) if len(residuals_m) else 0.0
