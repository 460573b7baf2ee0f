"""From the positions of a body's tags to that of its origin."""

import cmath
from functools import reduce
from operator import add

from uwbloc.estimates import UNKNOWN_YAW_VARIANCE
from uwbloc.kernels import Array
from uwbloc.measurements import Quaternion, Vector
from uwbloc.models.rotations import yaw_quaternion

_LARGEST_YAW_VARIANCE = 0.6**2


def body_of_tags(
    tags: list[tuple[Array, Array]], mounts_m: list[Vector]
) -> tuple[Array, Array, Quaternion | None, float]:
    """The body's state and covariance, its heading and that heading's variance, from each tag's state and covariance.

    The state is the mean of the tags', less the mean of their mounts. That lever is turned by the heading that best
    fits the tags to their mounts; while there is none, its length widens the covariance instead.
    """
    count = len(tags)
    state = reduce(add, (each for each, _ in tags)) / count
    covariance = reduce(add, (each for _, each in tags)) / count**2
    x, y, z = (sum(axis) / count for axis in zip(*mounts_m, strict=True))
    state[2] -= z
    lever = complex(x, y)  # the plane as complex numbers, where a product is a turn
    arms = [complex(*mount_m[:2]) - lever for mount_m in mounts_m]
    tag_variance = (covariance[0, 0] + covariance[1, 1]) * count / 2
    yaw_variance = float(tag_variance / max(sum(abs(arm) ** 2 for arm in arms), 1e-12))
    is_known = yaw_variance <= _LARGEST_YAW_VARIANCE
    for axis in (0, 1):
        covariance[axis, axis] += abs(lever) ** 2 * (yaw_variance if is_known else 0.5)
    if not is_known:
        return state, covariance, None, UNKNOWN_YAW_VARIANCE
    yaw_rad = cmath.phase(sum(complex(*each[:2]) * arm.conjugate() for (each, _), arm in zip(tags, arms, strict=True)))
    lever *= cmath.rect(1.0, yaw_rad)
    state[:2] -= lever.real, lever.imag
    return state, covariance, yaw_quaternion(yaw_rad), yaw_variance
