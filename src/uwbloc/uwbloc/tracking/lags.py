"""Which tags' fixes lag: by the site file's word, or else by their radio's."""

import re

from uwbloc.errors import Problems
from uwbloc.measurements import FixLag, LaggedFix, PositionFix
from uwbloc.site.model import Site

_MAX_TAGS = 4096
_DWM1001_ID = re.compile("[0-9A-F]{4}")
_UNTOLD_FIXES = 30  # a radio tells the lag within five rounds
_UNTOLD = (
    "these fixes may be a DWM1001's, but nothing says how far they lag: "
    "give the site file a `fix_lag` of one update period, or of 0 if they do not lag"
)


class FixLags:
    """A fix of which neither says anything is taken to hold for its stamp."""

    def __init__(self, problems: Problems) -> None:
        self._problems = problems
        self._untold = 0  # such fixes in a row, that have a DWM1001's id and quality
        self._reported_s: dict[str, float] = {}
        self.take_site(Site())

    def take_site(self, site: Site) -> None:
        """What the radios have reported stays."""
        tags = ((name, tag) for body in site.bodies.values() for name, tag in body.tags.items())
        self._stated_s = {name: tag.fix_lag_s for name, tag in tags if tag.fix_lag_s is not None}
        self._usual_s = site.fix_lag_s

    def report(self, lag: FixLag) -> None:
        """Take a radio's word. Of too many tags, the one that has been silent for longest is forgotten."""
        self._reported_s.pop(lag.tag, None)
        self._reported_s[lag.tag] = lag.lag_s
        if len(self._reported_s) > _MAX_TAGS:
            del self._reported_s[next(iter(self._reported_s))]

    def marked(self, fix: PositionFix) -> PositionFix:
        """The fix, with its lag if it has one."""
        stated_s = self._stated_s.get(fix.tag, self._usual_s)
        lag_s = self._reported_s.get(fix.tag) if stated_s is None else stated_s
        is_untold = lag_s is None and fix.quality is not None and _DWM1001_ID.fullmatch(fix.tag)
        self._untold = self._untold + 1 if is_untold else 0
        if self._untold > _UNTOLD_FIXES:
            self._problems.notes.add(_UNTOLD)
        if not lag_s:
            return fix
        lagged = LaggedFix(*fix)
        lagged.lag_s, lagged.is_stated = lag_s, stated_s is not None
        return lagged
