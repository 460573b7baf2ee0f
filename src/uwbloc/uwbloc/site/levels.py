"""Which of a site's levels a point is over."""

from uwbloc.kernels import Array
from uwbloc.site.model import Site, Zone


class Levels:
    """A site that names none has one without a name, at a z of 0."""

    def __init__(self, site: Site, slack_m: float = 0.0) -> None:
        self._everywhere = [(each.z_m, name) for name, each in site.levels.items() if not each.outline_m]
        self._bounded = []
        if bounded := {name: each for name, each in site.levels.items() if each.outline_m}:
            from uwbloc.site.area import Area  # Shapely is slow to import

            self._bounded = [(each.z_m, name, Area(Zone(each.outline_m), slack_m)) for name, each in bounded.items()]
        elif not self._everywhere:
            self._everywhere = [(0.0, "")]

    def below(self, position_m: Array, slack_m: float = 0.0) -> str | None:
        """The name of the one that is next below a point, or at most `slack_m` above it."""
        return max((each for each in self.at(position_m) if each[0] < position_m[2] + slack_m), default=(0, None))[1]

    def at(self, position_m: Array) -> list[tuple[float, str]]:
        """The z and the name of each that is above or below a point. Those with an outline come first."""
        x_m, y_m = position_m[:1], position_m[1:2]
        return [(z_m, name) for z_m, name, area in self._bounded if area.contains(x_m, y_m)[0]] + self._everywhere
