"""Which tags' fixes lag: by the site file's word, or else by their radio's."""

from uwbloc.measurements import FixLag, LaggedFix, PositionFix
from uwbloc.site.model import Site

_MAX_TAGS = 4096


class FixLags:
    """A fix of which neither says anything is taken to hold for its stamp."""

    def __init__(self, site: Site) -> None:
        tags = ((name, tag) for body in site.bodies.values() for name, tag in body.tags.items())
        self._stated_s = {name: tag.fix_lag_s for name, tag in tags if tag.fix_lag_s is not None}
        self._usual_s = site.fix_lag_s
        self._reported_s: dict[str, float] = {}

    def report(self, lag: FixLag) -> None:
        """Take a radio's word. Of too many tags, the one that has been silent for longest is forgotten."""
        self._reported_s.pop(lag.tag, None)
        self._reported_s[lag.tag] = lag.lag_s
        if len(self._reported_s) > _MAX_TAGS:
            del self._reported_s[next(iter(self._reported_s))]

    def marked(self, fix: PositionFix) -> PositionFix:
        """The fix, with its lag if it has one."""
        stated_s = self._stated_s.get(fix.tag, self._usual_s)
        if not (lag_s := self._reported_s.get(fix.tag) if stated_s is None else stated_s):
            return fix
        lagged = LaggedFix(*fix)
        lagged.lag_s, lagged.is_stated = lag_s, stated_s is not None
        return lagged
