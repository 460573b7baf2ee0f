"""A recording folder as the peers read it: whole tables, and the true pose to start from."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from gtsam import Pose3, Rot3
from scipy.ndimage import gaussian_filter1d

from scoring import Run, Score
from uwbloc.kernels import Array

XYZ, QUATERNION = ["x", "y", "z"], ["qx", "qy", "qz", "qw"]
_OUTDOOR_RANGE_M = 20.0
_OUTDOOR_SCALE = 8


class Result(NamedTuple):
    """A peer's track, and the time that its solver took."""

    track: pd.DataFrame
    seconds: float


def resample(table: pd.DataFrame, columns: list[str], times_s: Array) -> Array:
    """Some columns at other times."""
    return np.stack([np.interp(times_s, table["time"], table[column]) for column in columns], axis=1)


def yaws_of(table: pd.DataFrame) -> Array:
    """The unwrapped heading of each row."""
    x, y, z, w = table[QUATERNION].to_numpy(float).T
    return np.unwrap(np.arctan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z)))


class Recording:
    """`radio` has the columns time, tag, a, b and value. A range is a TDoA whose anchor a is -1."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.run = folder, Run(folder)
        self.truth, self.imu, self.odometry = map(self._load, ("truth.csv", "imu.csv", "odometry.csv"))
        [body], anchors = self.run.site.bodies.values(), self.run.site.anchors
        self.anchors_m = np.array([anchor.position_m for anchor in anchors.values()], float)
        self.levers_m = np.array([tag.position_m for tag in body.tags.values()], float)
        self.height_m, self.imu_at_m = body.height_m, np.array(body.imu.position_m, float)
        index = {name: number for number, name in enumerate(anchors)}
        if (raw := self._load("ranges.csv")) is not None:
            a, b, value = -1, raw.anchor.map(index), raw["range"]
        else:
            raw = self._load("tdoa.csv")
            a, b, value = raw.anchor_a.map(index), raw.anchor_b.map(index), raw.tdoa
        tag = raw.tag.map({name: number for number, name in enumerate(body.tags)})
        self.radio = pd.DataFrame({"time": raw.time, "tag": tag, "a": a, "b": b, "value": value})
        self.radio = self.radio.sort_values("time", kind="stable")
        self.scale = _OUTDOOR_SCALE if value.median() > _OUTDOOR_RANGE_M else 1
        has = {"static": body.motion == "static", "imu": self.imu is not None, "odometry": self.odometry is not None}
        self.kind = next((kind for kind in has if has[kind]), "velocity")
        # Of the position and the velocity. A static tag must not be told the answer.
        self.start_sigmas = (1.0, 1e-3) if self.kind == "static" else (0.1, 0.5)
        self.start = self._true_start(raw.time.min())

    def odometry_yaws(self, track: pd.DataFrame, times_s: Array, window: int) -> Array:
        """The odometry's heading, turned so that its steps locally follow those of a track."""
        own_s = self.odometry.time.to_numpy()
        theirs, own = (
            np.gradient(gaussian_filter1d(resample(table, XYZ[:2], own_s), 5, axis=0) @ [1, 1j])
            for table in (track, self.odometry)
        )
        turns_rad = np.unwrap(np.angle(gaussian_filter1d(theirs * own.conj(), window)))
        return np.interp(times_s, own_s, yaws_of(self.odometry) + turns_rad)

    def score(self, track: pd.DataFrame) -> Score:
        """By the same yardstick as uwbloc."""
        yaws_rad = yaws_of(track) if "qw" in track else np.full(len(track), np.nan)
        return self.run.score(track.time.to_numpy(), track[XYZ].to_numpy(), yaws_rad)

    def _load(self, name: str) -> pd.DataFrame | None:
        ids = dict.fromkeys(("tag", "anchor", "anchor_a", "anchor_b"), str)
        return pd.read_csv(self.folder / name, dtype=ids) if (self.folder / name).exists() else None

    def _true_start(self, time_s: float) -> Pose3:
        first = self.truth.iloc[np.argmin(abs(self.truth.time - time_s))]
        if "qw" in first:
            rotation = Rot3.Quaternion(*first[["qw", "qx", "qy", "qz"]] / np.linalg.norm(first[QUATERNION]))
        else:
            rotation = Rot3.Yaw(self.odometry_yaws(self.truth, [first.time], 50)[0] if self.kind == "odometry" else 0)
        position_m = first[XYZ].to_numpy(float, copy=True)
        if self.height_m is not None:
            rotation, position_m[2] = Rot3.Yaw(rotation.yaw()), self.height_m
        return Pose3(rotation, position_m)
