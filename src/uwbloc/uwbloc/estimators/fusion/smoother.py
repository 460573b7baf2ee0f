"""`fusion` in hindsight: its own steps, run backwards.

    G = P F' (P⁻)⁻¹        x_s = x + G (x_s,next - x⁻)        P_s = P + G (P_s,next - P⁻) G'

Rauch, Tung and Striebel, "Maximum Likelihood Estimates of Linear Dynamic Systems".
"""

import numpy as np

from uwbloc.estimates import Estimate
from uwbloc.estimators.fusion import hypotheses
from uwbloc.estimators.fusion.bank import Bank
from uwbloc.estimators.fusion.estimator import Fusion
from uwbloc.estimators.fusion.motion import propagate
from uwbloc.estimators.fusion.report import Situation
from uwbloc.estimators.fusion.state import DRIVEN, KINEMATIC, YAW, attitude_of, motion_of
from uwbloc.kernels import Array, kernel

_RIDGE = 1e-9  # some states are exact, or exact copies of others


@kernel
def step_back(
    state: Array, covariance: Array, terms: tuple[Array, Array, Array], change: Array, next_covariance: Array
) -> tuple[Array, Array]:
    """Smooth one belief. `terms` are those of its prediction, and `change` is how the next state was revised."""
    kept, noise, jacobian = terms
    predicted = covariance.copy()
    propagate(predicted, kept, noise, jacobian)
    cross = covariance * kept.reshape(-1, 1)
    cross[:KINEMATIC] = jacobian @ cross[:DRIVEN]
    gain = np.ascontiguousarray(np.linalg.solve(predicted + np.diag(_RIDGE * np.diag(predicted) + 1e-18), cross))
    return state + change @ gain, covariance + gain.T @ (next_covariance - predicted) @ gain


class Smoother(Fusion):
    """Keeps its steps until they are asked for as smoothed estimates."""

    _kept_bytes = 0
    _given_ns: int | None = None

    @property
    def kept_bytes(self) -> int:
        """About how much memory the kept steps take."""
        return self._kept_bytes

    def estimate(self, stamp_ns: int | None = None) -> Estimate | None:
        """Only the anchors that ride on the body have to be placed live."""
        return super().estimate(stamp_ns) if self._body.anchors else None

    def release(self, share: float = 1.0) -> list[Estimate]:
        """The smoothed estimates of the oldest `share` of the kept steps, in time order. Those steps are let go."""
        if not self._bank:
            return []
        estimates = self._look_back(self._bank)
        estimates = estimates[: round(share * len(estimates))]
        self._kept_bytes = round(self._kept_bytes * (1 - share))
        if estimates:
            self._given_ns = estimates[-1].stamp_ns
            for belief in self._bank.beliefs:
                step = belief.past
                while step and step.stamp_ns > self._given_ns:
                    step = step.previous
                if step:
                    step.previous = None
        return estimates

    def _step(self, stamp_ns: int) -> None:
        if bank := self._bank:
            bank.label = self._situation(bank)
            self._kept_bytes += len(bank.beliefs) * (bank.beliefs[0].covariance.nbytes + 6000)
        super()._step(stamp_ns)

    def _situation(self, bank: Bank) -> Situation:
        return Situation.of(bank, self._sensors.imu, self._anchors.site)

    def _look_back(self, bank: Bank) -> list[Estimate]:
        best = bank.beliefs[0]
        # While several headings remain, none of them is known for any time.
        yaw_doubt = max(hypotheses.blend(bank.beliefs)[3] - best.covariance[YAW, YAW], 0.0)
        state, covariance, rotation = best.state, best.covariance, best.rotation
        stamp_ns, situation, step = bank.stamp_ns, self._situation(bank), best.past
        estimates: list[Estimate] = []
        while self._given_ns is None or stamp_ns > self._given_ns:
            if not estimates or stamp_ns < estimates[-1].stamp_ns:
                motion, attitude = motion_of(state), attitude_of(state, rotation)
                yaw_variance = float(covariance[YAW, YAW] + yaw_doubt)
                estimates.append(situation.estimate(stamp_ns, motion, covariance, attitude, yaw_variance))
            if not step:
                break
            size, terms = len(step.state), (step.kept, step.noise, step.jacobian)
            change, covariance = state[:size] - step.predicted, np.ascontiguousarray(covariance[:size, :size])
            state, covariance = step_back(step.state, step.covariance, terms, change, covariance)
            stamp_ns, rotation, situation, step = step.stamp_ns, step.rotation, step.label, step.previous
        return estimates[::-1]
