"""Rotation matrices, rotation vectors and (x, y, z, w) quaternions, in a form that kernels can call."""

import math

import numpy as np

from uwbloc.kernels import Array, kernel
from uwbloc.measurements import Quaternion


@kernel
def skew(vector: Array) -> Array:
    """The matrix [v]x with [v]x u = v x u."""
    x, y, z = vector[0], vector[1], vector[2]
    return np.array(((0.0, -z, y), (z, 0.0, -x), (-y, x, 0.0)))


@kernel
def exp_rotation(vector: Array) -> Array:
    """R = I + sin(a)/a K + (1 - cos a)/a² K², with K = [v]x and a = |v| (Rodrigues' formula)."""
    x, y, z = float(vector[0]), float(vector[1]), float(vector[2])
    angle = max(math.sqrt(x * x + y * y + z * z), 1e-12)
    first, second = math.sin(angle) / angle, 2 * (math.sin(angle / 2) / angle) ** 2
    return np.array(
        (
            (1 - second * (y * y + z * z), second * x * y - first * z, second * x * z + first * y),
            (second * x * y + first * z, 1 - second * (x * x + z * z), second * y * z - first * x),
            (second * x * z - first * y, second * y * z + first * x, 1 - second * (x * x + y * y)),
        )
    )


@kernel
def yaw_rotation(yaw_rad: float) -> Array:
    """The rotation about z."""
    cos, sin = math.cos(yaw_rad), math.sin(yaw_rad)
    return np.array(((cos, -sin, 0.0), (sin, cos, 0.0), (0.0, 0.0, 1.0)))


def rotation_of(quaternion: Quaternion) -> Array:
    """The rotation matrix of a quaternion of any length but zero."""
    x, y, z, w = quaternion
    s = 2 / (x * x + y * y + z * z + w * w)
    return np.array(
        (
            (1 - s * (y * y + z * z), s * (x * y - z * w), s * (x * z + y * w)),
            (s * (x * y + z * w), 1 - s * (x * x + z * z), s * (y * z - x * w)),
            (s * (x * z - y * w), s * (y * z + x * w), 1 - s * (x * x + y * y)),
        )
    )


def quaternion_of(rotation: Array) -> Quaternion:
    """The unit quaternion with w >= 0, by Shepperd's method: the libraries' take tens of microseconds a call."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = rotation.tolist()
    largest = max(xx + yy + zz, xx, yy, zz)
    if largest == xx:
        x, y, z, w = 1 + xx - yy - zz, xy + yx, xz + zx, zy - yz
    elif largest == yy:
        x, y, z, w = xy + yx, 1 - xx + yy - zz, yz + zy, xz - zx
    elif largest == zz:
        x, y, z, w = xz + zx, yz + zy, 1 - xx - yy + zz, yx - xy
    else:
        x, y, z, w = zy - yz, xz - zx, yx - xy, 1 + xx + yy + zz
    length = math.copysign(math.hypot(x, y, z, w), w)
    return x / length, y / length, z / length, w / length


def yaw_of(quaternion: Quaternion) -> float:
    """The heading of a body's x axis."""
    x, y, z, w = quaternion
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def yaw_between(rotation: Array, other: Array | None = None) -> float:
    """The turn about the vertical that brings `other`, by default the identity, closest to `rotation`."""
    (xx, xy, _), (yx, yy, _), _ = (rotation if other is None else rotation.dot(other.T)).tolist()
    return math.atan2(yx - xy, xx + yy)


def yaw_quaternion(yaw_rad: float) -> Quaternion:
    """The quaternion of a level body with this heading."""
    return 0.0, 0.0, math.sin(yaw_rad / 2), math.cos(yaw_rad / 2)


def wrap_angle(angle_rad: float) -> float:
    """The same angle between -pi and pi."""
    return math.remainder(angle_rad, math.tau)
