"""The Kalman filter's two steps for one tag, whose state is (position, velocity). Both work in place.

Unlike other kernels, these loop over elements. With six states, calling a matrix product costs more than its
arithmetic: a step of eight ranges takes about 1 µs this way, and still only 0.1 ms without Numba.
"""

from uwbloc.kernels import Array, kernel
from uwbloc.models.ranging import predict_ranges


@kernel
def predict(state: Array, covariance: Array, step_s: float, process: Array) -> None:
    """x = F x and P = F P F' + Q, with F = [[I, T I], [0, I]] (Sottile et al., eqs. 3, 4 and 14).

    `process` has σ_v² and σ_a² for each axis: Q = σ_v² [T, 0]' [T, 0] + σ_a² [T²/2, T]' [T²/2, T] (eqs. 12 and 15).
    """
    for axis in range(3):
        rate = axis + 3
        state[axis] += step_s * state[rate]
        for other in range(6):
            covariance[axis, other] += step_s * covariance[rate, other]
        for other in range(6):
            covariance[other, axis] += step_s * covariance[other, rate]
        gained = process[1, axis] * step_s**2
        covariance[axis, axis] += (process[0, axis] + gained / 4) * step_s**2
        covariance[axis, rate] += gained * step_s / 2
        covariance[rate, axis] += gained * step_s / 2
        covariance[rate, rate] += gained


@kernel
def step(
    state: Array, covariance: Array, step_s: float, process: Array, anchors_m: Array, distances_m: Array, stds_m: Array
) -> None:
    """Predict, and then K = P H' / (H P H' + σ_d²), x = x + K (z - h) and P = P - K H P (eqs. 5 to 9 and 18 to 21).

    R is diagonal and h is linearised once, about the prediction. Taking the ranges in turn therefore gives what the
    paper's matrix inverse gives.
    """
    predict(state, covariance, step_s, process)
    x, y, z = state[0], state[1], state[2]
    expected_m, directions = predict_ranges(state[:3], anchors_m)
    cross = state.copy()  # room for P H'
    for each in range(len(distances_m)):
        dx, dy, dz = directions[each, 0], directions[each, 1], directions[each, 2]
        for row in range(6):
            cross[row] = covariance[row, 0] * dx + covariance[row, 1] * dy + covariance[row, 2] * dz
        variance = cross[0] * dx + cross[1] * dy + cross[2] * dz + stds_m[each] ** 2
        moved_m = (state[0] - x) * dx + (state[1] - y) * dy + (state[2] - z) * dz
        residual_m = distances_m[each] - expected_m[each] - moved_m
        for row in range(6):
            gain = cross[row] / variance
            state[row] += gain * residual_m
            for column in range(row + 1):
                covariance[row, column] = covariance[column, row] = covariance[row, column] - gain * cross[column]
