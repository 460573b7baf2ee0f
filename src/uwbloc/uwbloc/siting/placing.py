"""Poses from elsewhere, such as the truth, as rows of (time, position, quaternion or NaN) and as paths."""

import numpy as np
from scipy.spatial.transform import Rotation

from uwbloc.estimators.fusion.batch.trajectory import Path
from uwbloc.kernels import Array, Mask
from uwbloc.site.model import MapPose

_RATE_SPAN_S = 0.1
_LONGEST_TRUTH_GAP_S = 1.0


def path_of(poses: Array) -> Path:
    """With no quaternion, the body is level and its heading is 0. A single row stands for all time."""
    poses = poses if len(poses) > 1 else np.vstack((poses, poses + np.eye(1, poses.shape[1])))
    times_s, rotations = poses[:, 0], np.tile(np.eye(3), (len(poses), 1, 1))
    if (known := np.isfinite(poses[:, 4])).any():
        nearest = np.searchsorted(times_s[known], times_s).clip(0, known.sum() - 1)
        rotations = Rotation.from_quat(poses[known, 4:8]).as_matrix()[nearest]
    early_m, late_m = (sampled(times_s, poses[:, 1:4], times_s + share * _RATE_SPAN_S) for share in (-0.5, 0.5))
    return Path(times_s, poses[:, 1:4], (late_m - early_m) / _RATE_SPAN_S, rotations)


def out_of_map(poses: Array, site_pose: MapPose | None) -> Array:
    """Rows in a navigation map's frame, in the site's. Further columns stay."""
    if not site_pose:
        return poses
    back = Rotation.from_rotvec((0.0, 0.0, -site_pose.yaw_rad))
    moved = poses.copy()
    moved[:, 1:4], moved[:, 4:8] = (
        back.apply(poses[:, 1:4] - site_pose.position_m),
        (back * Rotation.from_quat(poses[:, 4:8])).as_quat(),
    )
    return moved


def point_on(poses: Array, mount_m: Array) -> Array:
    """The path of a point of a body, from rows of (time, position, quaternion). With no quaternion, only z counts."""
    path_m: Array = poses[:, 1:4] + mount_m * (0.0, 0.0, 1.0)
    if (known := np.isfinite(poses[:, 4])).any():
        path_m[known] = poses[known, 1:4] + Rotation.from_quat(poses[known, 4:8]).apply(mount_m)
    return path_m


def sampled(times_s: Array, values: Array, wanted_s: Array) -> Array:
    """The rows at other times, by linear interpolation."""
    return np.column_stack([np.interp(wanted_s, times_s, column) for column in values.T])


def covers(times_s: Array, wanted_s: Array) -> Mask:
    """Whether each wanted time lies between two rows with no gap between them. A single row stands for all time."""
    if len(times_s) == 1:
        return np.ones(len(wanted_s), dtype=bool)
    longest_s = max(_LONGEST_TRUTH_GAP_S, 3 * float(np.median(np.diff(times_s))))
    found: Mask = np.diff(times_s, prepend=-np.inf, append=np.inf)[np.searchsorted(times_s, wanted_s)] <= longest_s
    return found
