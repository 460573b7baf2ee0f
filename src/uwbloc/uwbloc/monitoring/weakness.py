"""Where on the floor positions have been weak."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from uwbloc.monitoring.figures import BodyCondition, BodyFigures

_FIRST_CELL_M = 0.5
_MOST_CELLS = 4000
_MEMORY = 300  # frames, so that a place that has been mended recovers


class Cell(NamedTuple):
    """What the bodies in one square have had lately."""

    visits: int
    untracked_share: float
    deviation_m: float  # the stated horizontal one


class Weakness:
    """A grid for each level, whose squares grow with the site. A lost body marks none, as its place is unknown."""

    def __init__(self) -> None:
        self.cell_m = _FIRST_CELL_M
        self.cells: dict[tuple[str, int, int], Cell] = {}  # by level, column and row

    def add(self, bodies: Iterable[BodyFigures]) -> None:
        for body in bodies:
            is_coasting = body.condition is BodyCondition.COASTING
            if body.position_m and body.covariance_m2 and (is_coasting or body.condition is BodyCondition.TRACKING):
                (x, y, _), (xx, _, yy) = body.position_m, body.covariance_m2
                key = body.level, math.floor(x / self.cell_m), math.floor(y / self.cell_m)
                self._merge(key, Cell(1, is_coasting, math.sqrt(abs(xx + yy))))
        if len(self.cells) > _MOST_CELLS:
            fine, self.cells, self.cell_m = self.cells, {}, 2 * self.cell_m
            for (level, column, row), cell in list(fine.items())[-2 * _MOST_CELLS :]:
                self._merge((level, column // 2, row // 2), cell)

    def _merge(self, key: tuple[str, int, int], new: Cell) -> None:
        visits, share, deviation_m = self.cells.get(key) or (0, 0.0, 0.0)
        gain = new.visits / (visits + new.visits)
        self.cells[key] = Cell(
            min(visits + new.visits, _MEMORY),
            share + gain * (new.untracked_share - share),
            deviation_m + gain * (new.deviation_m - deviation_m),
        )
