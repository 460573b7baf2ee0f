"""The PV model on FilterPy's extended Kalman filter, written from Sottile et al. and sharing no code with uwbloc."""

import numpy as np
from filterpy.kalman import ExtendedKalmanFilter


class FilterPyEkf:
    """One tag in 3D. F, Q and R are made again only when the step or the number of ranges changes."""

    def __init__(self, state, covariance, acceleration_std=3.0, range_std=0.1):
        self.ekf = ExtendedKalmanFilter(dim_x=6, dim_z=1)
        self.ekf.x, self.ekf.P = np.array(state), np.array(covariance)
        self._acceleration_std, self._range_std = acceleration_std, range_std
        self._step_s = None
        self.ekf.R *= range_std**2

    def step(self, step_s, anchors, distances):
        ekf = self.ekf
        if step_s != self._step_s:
            gain = np.kron([[step_s**2 / 2], [step_s]], np.eye(3))
            ekf.F, ekf.Q = np.kron([[1, step_s], [0, 1]], np.eye(3)), self._acceleration_std**2 * gain @ gain.T
            self._step_s = step_s
        if len(distances) != len(ekf.R):
            ekf.R = self._range_std**2 * np.eye(len(distances))
        ekf.predict()
        ekf.update(distances, _jacobian, _ranges, args=(anchors,), hx_args=(anchors,))
        return ekf.x


def _ranges(state, anchors):
    return np.linalg.norm(state[:3] - anchors, axis=1)


def _jacobian(state, anchors):
    jacobian = np.zeros((len(anchors), 6))
    jacobian[:, :3] = (state[:3] - anchors) / _ranges(state, anchors)[:, None]
    return jacobian
