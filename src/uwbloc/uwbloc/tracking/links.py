"""How each link between a tag and an anchor agrees with a body's estimate."""

from typing import NamedTuple

import numpy as np

from uwbloc.estimates import Estimate
from uwbloc.estimators.anchors import Anchors
from uwbloc.kernels import Array
from uwbloc.measurements import NS_PER_S, RangeEpoch, TdoaEpoch, Vector
from uwbloc.models.ranging import predict_ranges
from uwbloc.models.rotations import rotation_of
from uwbloc.models.tdoa import difference_matrix, predict_differences
from uwbloc.site.model import Body


class Link(NamedTuple):
    """One range or TDoA, set against an estimate. A TDoA is listed under its anchor b."""

    tag: str
    anchor: str
    tag_position_m: Array
    anchor_position_m: Array
    residual_m: float  # measured minus predicted
    used: bool


def tag_position(estimate: Estimate, body: Body, tag: str, stamp_ns: int) -> Array:
    """Where a tag is at a time close to the estimate's."""
    return mounted(estimate, body.tags[tag].position_m, stamp_ns)


def mounted(estimate: Estimate, mount_m: Vector, stamp_ns: int) -> Array:
    """Likewise for any point of the body. Without a heading, only its height on the body counts."""
    mount = np.array(mount_m)
    lever = rotation_of(estimate.orientation) @ mount if estimate.orientation else mount * (0.0, 0.0, 1.0)
    position: Array = estimate.position_m + lever + estimate.velocity_mps * (stamp_ns - estimate.stamp_ns) / NS_PER_S
    return position


def links_of(epoch: RangeEpoch | TdoaEpoch, estimate: Estimate, body: Body, anchors: Anchors) -> list[Link]:
    """The links of an epoch that is close in time to the estimate."""
    tag_m = tag_position(estimate, body, epoch.tag, epoch.stamp_ns)
    if isinstance(epoch, RangeEpoch):
        names = [each.anchor for each in epoch.ranges]
        measured = [each.distance_m for each in epoch.ranges]
        predicted = predict_ranges(tag_m, anchors.positions(names, epoch.stamp_ns))[0]
    else:
        names = [each.anchor_b for each in epoch.differences]
        measured = [each.difference_m for each in epoch.differences]
        involved, matrix = difference_matrix(epoch.differences)
        predicted = predict_differences(tag_m, anchors.positions(involved, epoch.stamp_ns), matrix)[0]
    rows = zip(names, anchors.positions(names, epoch.stamp_ns), (measured - predicted).tolist(), strict=True)
    return [
        Link(epoch.tag, name, tag_m, anchor_m, residual_m, (epoch.tag, name) not in estimate.rejected)
        for name, anchor_m, residual_m in rows
    ]
