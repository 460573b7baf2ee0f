"""A body's pose: by its odometry, by a localiser, by somebody's word, and in truth."""

import math
from typing import Any

from uwbloc.measurements import ORIGIN, InitialPose, LocaliserPose, OdometryPose, TruePose
from uwbloc.measurements import kind as k
from uwbloc.measurements.messages import Message, Parts, diagonal, quaternion_of, std_of, variance_of, vector_of
from uwbloc.tables import Row


def _is_rotation(quaternion: Row) -> bool:
    return 0.5 <= math.hypot(*quaternion) <= 2


def _odometry_fault(pose: OdometryPose) -> str | None:
    if not _is_rotation(pose.orientation):
        return "odometry quaternion is zero, NaN or far from unit length"
    return k.position_fault(pose)


def _read_odometry(stamp_ns: int, message: Any, body: str) -> list[OdometryPose]:
    pose = message.pose.pose
    return [OdometryPose(stamp_ns, body, vector_of(pose.position), quaternion_of(pose.orientation))]


def _write_odometry(pose: OdometryPose, parts: Parts) -> dict[str, Any]:
    whole = parts.geometry("PoseWithCovariance", pose=parts.pose(*pose[2:]), covariance=diagonal(6))
    return {"child_frame_id": parts.child_frame, "pose": whole, "twist": parts.twist(ORIGIN, 0.0)}


def _localiser_fault(pose: LocaliserPose) -> str | None:
    if not _is_rotation(pose.orientation):
        return "quaternion is zero, NaN or far from unit length"
    xx, xy, yy = pose.covariance_m2 or (0.0, 0.0, 0.0)
    if not (xx >= 0 and yy >= 0 and xy * xy <= 1.01 * xx * yy < math.inf):  # with room for rounding
        return "covariance is impossible, NaN or infinite"
    return k.position_fault(pose) or k.std_fault(pose.std_m) or k.std_fault(pose.yaw_std_rad)


def _localiser_of(row: Row) -> LocaliserPose:
    """Where x and y are not known alike, `std_m` is that of the worse."""
    (xx, xy, yy), std_m = row[11:], row[9] or std_of(max(row[11], row[13]))
    covariance_m2 = (xx, xy, yy) if xy or xx != yy else None
    return LocaliserPose(row[0], row[1], row[2:5], row[5:9], std_m or None, row[10] or None, covariance_m2)


def _localiser_row(pose: LocaliserPose) -> Row:
    stds = pose.std_m or 0.0, pose.yaw_std_rad or 0.0
    return (*pose[:2], *pose.position_m, *pose.orientation, *stds, *(pose.covariance_m2 or (0.0, 0.0, 0.0)))


def _read_localiser(stamp_ns: int, message: Any, body: str) -> list[LocaliserPose]:
    if hasattr(message.pose, "covariance"):
        pose, (xx, xy, yy, yaw) = message.pose.pose, (float(message.pose.covariance[each]) for each in (0, 1, 7, 35))
    else:
        pose, (xx, xy, yy, yaw) = message.pose, (0.0, 0.0, 0.0, 0.0)
    values = *vector_of(pose.position), *quaternion_of(pose.orientation), 0.0, std_of(yaw), xx, xy, yy
    return [_localiser_of((stamp_ns, body, *values))]


def _write_localiser(pose: LocaliserPose, parts: Parts) -> dict[str, Any]:
    xx, xy, yy = pose.covariance_m2 or (variance_of(pose.std_m), 0.0, variance_of(pose.std_m))
    covariance = diagonal(6, xx, yy, 0.0, 0.0, 0.0, variance_of(pose.yaw_std_rad))
    covariance[[1, 6]] = xy
    return {"pose": parts.geometry("PoseWithCovariance", pose=parts.pose(*pose[2:4]), covariance=covariance)}


def _initial_pose_fault(pose: InitialPose) -> str | None:
    if not math.hypot(*pose.position_m or (), pose.yaw_rad) <= k.MAX_COORDINATE_M:
        return "initial pose is NaN or impossibly far"
    return k.std_fault(pose.position_std_m) or k.std_fault(pose.yaw_std_rad)


def _read_truth(stamp_ns: int, message: Any, body: str) -> list[TruePose]:
    orientation = quaternion_of(message.pose.orientation)
    return [TruePose(stamp_ns, body, vector_of(message.pose.position), orientation if any(orientation) else None)]


def _write_truth(pose: TruePose, parts: Parts) -> dict[str, Any]:
    """An unknown orientation is a quaternion of zeros."""
    return {"pose": parts.pose(pose.position_m, pose.orientation or (0.0, 0.0, 0.0, 0.0))}


ODOMETRY = k.Kind(
    "odometry",
    OdometryPose,
    source="sensor",
    rank=30,
    columns=(k.TIME, k.BODY, *k.numbers("x y z qx qy qz qw")),
    from_rows=lambda rows: [OdometryPose(r[0], r[1], r[2:5], r[5:]) for r in rows],
    to_rows=lambda pose: [(*pose[:2], *pose.position_m, *pose.orientation)],
    row_fault=lambda row: None if _is_rotation(row[5:]) else "quaternion is zero or far from unit length",
    message=Message("nav_msgs/msg/Odometry", "odom", _read_odometry, _write_odometry, "odometry"),
    fault=_odometry_fault,
)
POSES = k.Kind(
    "poses",
    LocaliserPose,
    source="localiser",
    rank=93,  # after the radio, by which it is judged
    columns=(k.TIME, k.BODY, *k.numbers("x y z qx qy qz qw"), *k.numbers("std std_yaw cov_xx cov_xy cov_yy", 0.0)),
    from_rows=lambda rows: list(map(_localiser_of, rows)),
    to_rows=lambda pose: [_localiser_row(pose)],
    row_fault=lambda row: _localiser_fault(_localiser_of(row)),
    message=Message(
        "geometry_msgs/msg/PoseWithCovarianceStamped",
        "uwb/localiser",  # not amcl_pose: a localiser that merely runs alongside may have another map
        _read_localiser,
        _write_localiser,
        "map",
        other_types=("geometry_msgs/msg/PoseStamped", "nav_msgs/msg/Odometry"),
    ),
    fault=_localiser_fault,
)
INITIAL_POSE = k.Kind("initialpose", InitialPose, "user", 50, fault=_initial_pose_fault)
TRUTH = k.Kind(
    "truth",
    TruePose,
    source="truth",
    rank=100,
    columns=(k.TIME, k.BODY, *k.numbers("x y z"), *k.numbers("qx qy qz qw", math.inf)),
    from_rows=lambda rows: [TruePose(r[0], r[1], r[2:5], r[5:] if _is_rotation(r[5:]) else None) for r in rows],
    to_rows=lambda pose: [(*pose[:2], *pose.position_m, *(pose.orientation or (math.inf,) * 4))],
    message=Message("geometry_msgs/msg/PoseStamped", "truth", _read_truth, _write_truth),
    fault=lambda _: "ground truth is no measurement, and no estimator is given it",
)
