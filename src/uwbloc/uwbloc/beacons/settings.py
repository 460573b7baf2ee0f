"""What a user can change about the search for beacons."""

from dataclasses import dataclass
from typing import Literal

from uwbloc.estimators.settings import setting


@dataclass(frozen=True)
class BeaconSettings:
    """The periods and the count are those of Table 1 in Choi, Lim and Ko."""

    adaptive: bool = setting(True, "Leave out obstructed ranges, notice a moved beacon, and slow down once settled.")
    short_period: float = setting(0.1, "The ranging period while searching or checking.", least=0.01, most=10)
    long_period: float = setting(5.0, "The ranging period once every beacon has settled.", least=0.01, most=60)
    range_std: float | None = setting(
        None,
        "The radio's noise in clear sight; else the site's, else 0.05. fusion only starts from it.",
        least=1e-3,
        most=10,
    )
    capacity: int = setting(1200, "The most virtual anchors that are kept for one beacon.", least=20, most=20_000)
    count: int = setting(10, "luvi: k, the number of virtual anchors that are selected.", least=4, most=1000)
    selection: Literal["grid", "random", "all"] = setting("grid", "luvi: how they are selected.")
    solver: Literal["chan", "taylor"] = setting("chan", "luvi: how the position is solved.")
