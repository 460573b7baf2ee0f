"""A recording as GTSAM factors, a set for each keyframe. The state is the IMU's pose."""

import itertools
from collections.abc import Iterator

import gtsam
import numpy as np
import pandas as pd
from gtsam import Pose3, Rot3, noiseModel
from gtsam.symbol_shorthand import B, C, D, L, V, X

from peers.recording import QUATERNION, XYZ, Recording, resample, yaws_of
from uwbloc.kernels import Array
from uwbloc.measurements import GRAVITY_MPS2

KERNELS = {"cauchy": noiseModel.mEstimator.Cauchy.Create(1.0), "huber": noiseModel.mEstimator.Huber.Create(1.345)}


def _sigmas(*values: float) -> noiseModel.Diagonal:
    return noiseModel.Diagonal.Sigmas(np.array(values, float))


class Graph:
    """Each link gives its median over a keyframe's slot. `bias` adds one "common" state, or one for each "link"."""

    def __init__(self, recording: Recording, density: float, sigma_m: float, kernel: str, bias: str = "") -> None:
        self.recording, self.inertial = recording, recording.kind != "odometry"
        radio, biases = (
            recording.radio,
            {"": 0, "common": 1, "link": len(recording.levers_m) * len(recording.anchors_m)},
        )
        self.biases = [D(index) for index in range(biases[bias])]
        slots = (radio.time * (10 if recording.kind == "velocity" else 20)).round().rename("slot")
        frames = radio.time.groupby(slots).agg(["mean", "max"])
        if not self.inertial:  # odometry bridges the radio's gaps
            gaps = zip(frames["max"], frames["mean"].iloc[1:], strict=False)
            between_s = np.concatenate([np.arange(start + 0.5, end - 0.25, 0.5) for start, end in gaps])
            between = pd.DataFrame({"mean": between_s, "max": between_s}, (between_s * 20).round())
            frames = pd.concat([frames, between]).sort_index()
        self.times_s, self.ready_s = frames["mean"].to_numpy(), frames["max"].to_numpy()
        self.factors = [gtsam.NonlinearFactorGraph() for _ in self.times_s]
        self.start = recording.start * Pose3(Rot3(), recording.imu_at_m)
        self._clocks = [[] for _ in self.times_s]
        self._add_priors()
        self.moves = list(self._add_inertial(density) if self.inertial else self._add_odometry(density))
        links = radio.groupby([slots, "tag", "a", "b"]).value.median().reset_index()
        self._add_radio(links, frames.index.get_indexer(links.slot), sigma_m, kernel)

    def insert(self, values: gtsam.Values, frame: int, pose: Pose3, velocity: Array, bias: object) -> None:
        """Give a keyframe's unknowns their first values."""
        values.insert(X(frame), pose)
        if self.inertial:
            values.insert(V(frame), velocity)
            values.insert(B(frame), bias)
        for key, lever_m, anchor_m in self._clocks[frame]:
            values.insert(key, -float(np.linalg.norm(pose.transformFrom(lever_m) - anchor_m)))
        for index, anchor_m in enumerate(self.recording.anchors_m if frame == 0 else []):
            values.insert(L(index), anchor_m)
        for key in self.biases if frame == 0 else []:
            values.insert(key, 0.0)

    def track(self, times_s: Array, poses: list[Pose3]) -> pd.DataFrame:
        """The poses of the body's origin."""
        origin_m = -self.recording.imu_at_m
        rows = [[*pose.transformFrom(origin_m), *pose.rotation().toQuaternion().coeffs()] for pose in poses]
        return pd.DataFrame(np.c_[times_s, rows], columns=["time", *XYZ, *QUATERNION])

    def _add_priors(self) -> None:
        recording, first = self.recording, self.factors[0]
        first.addPriorPose3(X(0), self.start, _sigmas(*[0.05] * 3, *[recording.start_sigmas[0]] * 3))
        for index, anchor_m in enumerate(recording.anchors_m):
            first.addPriorPoint3(L(index), anchor_m, _sigmas(1e-4, 1e-4, 1e-4))
        for key in self.biases:
            first.addPriorDouble(key, 0.0, _sigmas(0.2 * recording.scale))
        if self.inertial:
            first.addPriorVector(V(0), np.zeros(3), _sigmas(*[recording.start_sigmas[1]] * 3))
            spread = _sigmas(*[0.2] * 3, *[0.02] * 3) if recording.kind == "imu" else _sigmas(*[1e-5] * 6)
            first.addPriorConstantBias(B(0), gtsam.imuBias.ConstantBias(), spread)
        up, height, level = gtsam.Unit3(np.array([0, 0, 1.0])), _sigmas(1e4, 1e4, 1e-3), _sigmas(1e-3, 1e-3)
        for frame, factors in enumerate(self.factors if recording.height_m is not None else []):
            factors.add(gtsam.GPSFactor(X(frame), self.start.translation(), height))
            factors.add(gtsam.AttitudeFactorPose3(X(frame), up, level, up))

    def _add_radio(self, links: pd.DataFrame, frames: Array, sigma_m: float, kernel: str) -> None:
        noise, tight = noiseModel.Robust.Create(KERNELS[kernel], _sigmas(sigma_m)), _sigmas(0.3 * sigma_m)
        levers_m = self.recording.levers_m - self.recording.imu_at_m
        mounts = [Pose3(Rot3(), lever_m) for lever_m in levers_m]
        for frame, (row, _, tag, a, b, value_m) in zip(frames, links.itertuples(), strict=True):
            add, pose, mount = self.factors[frame].add, X(frame), mounts[tag]
            if a < 0 and self.biases:
                key = self.biases[(tag * len(self.recording.anchors_m) + b) % len(self.biases)]
                add(gtsam.RangeFactorWithTransformBias3D(pose, L(b), key, value_m, noise, mount))
            elif a < 0:
                add(gtsam.RangeFactorWithTransform3D(pose, L(b), value_m, noise, mount))
            else:  # a TDoA is two ranges with an unknown in common; a factor written in Python is too slow
                add(gtsam.RangeFactorWithTransformBias3D(pose, L(a), C(row), 0.0, tight, mount))
                add(gtsam.RangeFactorWithTransformBias3D(pose, L(b), C(row), value_m, noise, mount))
                self._clocks[frame].append((C(row), levers_m[tag], self.recording.anchors_m[a]))

    def _add_inertial(self, density: float) -> Iterator[gtsam.PreintegratedImuMeasurements]:
        """Preintegration. With readings of zero and no gravity, the same factor is a constant-velocity prior."""
        real = self.recording.kind == "imu"
        parameters = gtsam.PreintegrationParams.MakeSharedU(GRAVITY_MPS2 if real else 0.0)
        parameters.setAccelerometerCovariance(np.eye(3) * density**2)
        parameters.setGyroscopeCovariance(np.eye(3) * (density / 10 if real else 0.3) ** 2)
        parameters.setIntegrationCovariance(np.eye(3) * 1e-6)
        samples = self.recording.imu[["ax", "ay", "az", "wx", "wy", "wz"]].to_numpy() if real else None
        stamps_s = self.recording.imu.time.to_numpy() if real else None
        walk = np.repeat([2e-3, 2e-4] if real else [1e-5, 1e-5], 3)
        for frame, (start_s, end_s) in enumerate(itertools.pairwise(self.times_s), 1):
            steps_s, readings = [(end_s - start_s) / 4] * 4, np.zeros((4, 6))
            if real:
                first, end = np.searchsorted(stamps_s, (start_s, end_s), "right")
                steps_s = np.diff(np.r_[start_s, stamps_s[first:end], end_s])
                readings = samples[np.arange(first - 1, end).clip(0)]
            move = gtsam.PreintegratedImuMeasurements(parameters)
            for step_s, reading in zip(steps_s, readings, strict=True):
                if step_s > 1e-7:
                    move.integrateMeasurement(reading[:3], reading[3:], step_s)
            add, drift = self.factors[frame].add, _sigmas(*walk * np.sqrt(end_s - start_s))
            add(gtsam.ImuFactor(X(frame - 1), V(frame - 1), X(frame), V(frame), B(frame - 1), move))
            add(gtsam.BetweenFactorConstantBias(B(frame - 1), B(frame), gtsam.imuBias.ConstantBias(), drift))
            yield move

    def _add_odometry(self, density: float) -> Iterator[Pose3]:
        table = self.recording.odometry.assign(yaw=yaws_of(self.recording.odometry))
        poses = [Pose3(gtsam.Pose2(*row)) for row in resample(table, ["x", "y", "yaw"], self.times_s)]
        for frame, step_s in enumerate(np.diff(self.times_s), 1):
            move, turn = poses[frame - 1].between(poses[frame]), density * np.sqrt(step_s)
            along = turn * np.sqrt(self.recording.scale)
            noise = _sigmas(0.01, 0.01, turn, along, along, 0.01)
            self.factors[frame].add(gtsam.BetweenFactorPose3(X(frame - 1), X(frame), move, noise))
            yield move
