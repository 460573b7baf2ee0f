"""One frame from the figures of several trackers, each of which knows only its own bodies."""

import statistics
from collections.abc import Sequence

from uwbloc.measurements import NS_PER_S
from uwbloc.monitoring.figures import AnchorCondition, AnchorFigures, BodyCondition, BodyFigures

_LATELY_NS = 5 * NS_PER_S
_FAULTS = AnchorCondition.DEAD, AnchorCondition.MOVED, AnchorCondition.OBSTRUCTED


def merged_anchors(lists: Sequence[Sequence[AnchorFigures]], now_ns: int) -> tuple[AnchorFigures, ...]:
    """A fault that one tracker has found counts, but an anchor that another hears is not dead."""
    views: dict[str, list[AnchorFigures]] = {}
    for anchors in lists:
        for anchor in anchors:
            views.setdefault(anchor.name, []).append(anchor)
    return tuple(each[0] if len(each) == 1 else _merged(each, now_ns) for each in views.values())


def unwatched(body: BodyFigures) -> BodyFigures:
    """A body whose tracker has fallen silent must not go on looking tracked."""
    return body._replace(condition=BodyCondition.UNWATCHED, rate_hz=0.0, residual_m=None, anchors=(), rejected=())


def _merged(views: list[AnchorFigures], now_ns: int) -> AnchorFigures:
    heard_ns = max((each.heard_ns for each in views if each.heard_ns is not None), default=None)
    conditions = {each.condition for each in views}
    if heard_ns is not None and now_ns - heard_ns < _LATELY_NS:
        conditions.discard(AnchorCondition.DEAD)
    usual = AnchorCondition.UNHEARD if heard_ns is None else AnchorCondition.HEALTHY
    residuals_m = [each.residual_m for each in views if each.residual_m is not None]
    return views[0]._replace(
        condition=next((fault for fault in _FAULTS if fault in conditions), usual),
        rate_hz=sum(each.rate_hz for each in views),
        residual_m=statistics.median(residuals_m) if residuals_m else None,
        heard_ns=heard_ns,
    )
