"""The tracker's estimates, for the nodes that come after it."""

from collections.abc import Callable

import numpy as np
from uwbloc_msgs.msg import BodyState

from uwbloc.errors import InputError
from uwbloc.estimates import Estimate
from uwbloc.site import topics
from uwbloc.site.model import Site
from uwbloc.tables.cells import MAX_NAME_LENGTH
from uwbloc_ros.runtime.node import UwbNode
from uwbloc_ros.transport.states import estimate_of

_MAX_MAGNITUDE = 1e12


def subscribe_estimates(node: UwbNode, site: Site, callback: Callable[[Estimate], None]) -> None:
    """Call back with each sound estimate on uwb/bodies, and count the others as the node's problems."""

    def on_state(state: BodyState) -> None:
        if site != Site() and state.header.frame_id != site.frame:
            raise InputError(f"state is not in the frame '{site.frame}': give the tracker and this node one site file")
        callback(_checked(estimate_of(state)))

    node.subscribe(BodyState, topics.BODIES, on_state)


def _checked(estimate: Estimate) -> Estimate:
    if not 0 < len(estimate.body) <= MAX_NAME_LENGTH:
        raise InputError(f"state's body has no name, or one of over {MAX_NAME_LENGTH} characters")
    motion = estimate.position_m, estimate.velocity_mps, estimate.position_covariance, estimate.velocity_covariance
    values = np.concatenate([*motion, (estimate.yaw_variance, estimate.yaw_rate_radps or 0.0)], axis=None)
    if not np.all(np.abs(values) < _MAX_MAGNITUDE):
        raise InputError("state has a value that is NaN or impossibly large")
    if estimate.orientation and not 0.5 < np.linalg.norm(estimate.orientation) < 2:
        raise InputError("state's quaternion is zero, NaN or far from unit length")
    return estimate
