"""GTSAM's two ways to solve a graph: all at once, and live with a fixed lag."""

from collections.abc import Iterable
from time import perf_counter

import gtsam
import numpy as np
import pandas as pd
from gtsam import Pose3, Rot3
from gtsam.symbol_shorthand import B, L, V, X
from scipy.ndimage import gaussian_filter1d

from peers.graph import Graph
from peers.recording import XYZ, Result, resample, yaws_of
from uwbloc.measurements import GRAVITY_MPS2

_LAG_FRAMES = 40


def batch(graph: Graph, guess: pd.DataFrame) -> Result:
    """Levenberg-Marquardt from a first track."""
    factors, values, positions_m = gtsam.NonlinearFactorGraph(), gtsam.Values(), resample(guess, XYZ, graph.times_s)
    velocities = np.gradient(gaussian_filter1d(positions_m, 4, axis=0), axis=0) / np.gradient(graph.times_s)[:, None]
    for frame, rotation in enumerate(_first_attitudes(graph, guess)):
        factors.push_back(graph.factors[frame])
        pose = Pose3(rotation, positions_m[frame] + rotation.rotate(graph.recording.imu_at_m))
        graph.insert(values, frame, pose, velocities[frame], gtsam.imuBias.ConstantBias())
    parameters = gtsam.LevenbergMarquardtParams()
    parameters.setMaxIterations(30)
    parameters.setRelativeErrorTol(1e-4)
    began = perf_counter()
    solved = gtsam.LevenbergMarquardtOptimizer(factors, values, parameters).optimize()
    seconds = perf_counter() - began
    return Result(graph.track(graph.times_s, [solved.atPose3(X(k)) for k in range(len(graph.times_s))]), seconds)


def _first_attitudes(graph: Graph, guess: pd.DataFrame) -> Iterable[Rot3]:
    if graph.recording.kind == "imu":  # the gyro, slowly levelled by the accelerometer
        rotations = [graph.start.rotation()]
        for move in graph.moves:
            tilt = np.cross(rotations[-1].rotate(move.deltaVij()), [0, 0, 1]) / GRAVITY_MPS2
            rotations.append(Rot3.Expmap(0.3 * tilt) * rotations[-1] * move.deltaRij())
        return rotations
    if graph.recording.kind == "odometry":
        return map(Rot3.Yaw, graph.recording.odometry_yaws(guess, graph.times_s, 300))
    if "qw" in guess:
        return map(Rot3.Yaw, np.interp(graph.times_s, guess.time, yaws_of(guess)))
    return [graph.start.rotation()] * len(graph.times_s)


def live(graph: Graph) -> Result:
    """The incremental solver. An ill-conditioned graph is solved again with the slower, safer factorisation."""
    try:
        return _live(graph, "CHOLESKY")
    except RuntimeError:
        return _live(graph, "QR")


def _live(graph: Graph, factorisation: str) -> Result:
    parameters = gtsam.ISAM2Params()
    parameters.setFactorization(factorisation)
    parameters.relinearizeSkip, parameters.findUnusedFactorSlots = 1, True
    parameters.setRelinearizeThreshold(0.02)
    smoother, poses = gtsam.IncrementalFixedLagSmoother(_LAG_FRAMES, parameters), []
    anchors = [L(index) for index in range(len(graph.recording.anchors_m))]
    pose, velocity, bias, began = graph.start, np.zeros(3), gtsam.imuBias.ConstantBias(), perf_counter()
    for frame, factors in enumerate(graph.factors):
        if frame and graph.inertial:
            state = graph.moves[frame - 1].predict(gtsam.NavState(pose, velocity), bias)
            pose, velocity = state.pose(), state.velocity()
        elif frame:
            pose = pose * graph.moves[frame - 1]
        values = gtsam.Values()
        graph.insert(values, frame, pose, velocity, bias)
        smoother.update(factors, values, dict.fromkeys([*values.keys(), *graph.biases, *anchors], frame))
        pose = smoother.calculateEstimatePose3(X(frame))
        pose = Pose3(Rot3.ClosestTo(pose.rotation().matrix()), pose.translation())
        if graph.inertial:
            velocity = smoother.calculateEstimateVector(V(frame))
            bias = smoother.calculateEstimateConstantBias(B(frame))
        # The estimate exists only once the slot's last measurement is in, so it is stamped then.
        waited_s = graph.ready_s[frame] - graph.times_s[frame]
        poses.append(Pose3(pose.rotation(), pose.translation() + velocity * waited_s))
    seconds = perf_counter() - began
    return Result(graph.track(graph.ready_s, poses), seconds)
