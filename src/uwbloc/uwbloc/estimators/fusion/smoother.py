"""`fusion` in hindsight: its own steps, run backwards.

    G = P F' (P⁻)⁻¹        x_s = x + G (x_s,next - x⁻)        P_s = P + G (P_s,next - P⁻) G'

Rauch, Tung and Striebel, "Maximum Likelihood Estimates of Linear Dynamic Systems".
"""

import numpy as np

from uwbloc.estimates import Estimate
from uwbloc.estimators.fusion import heading
from uwbloc.estimators.fusion.estimator import Fusion
from uwbloc.estimators.fusion.layout import DRIVEN, KINEMATIC, YAW
from uwbloc.estimators.fusion.output import Context
from uwbloc.estimators.fusion.state import attitude_of, motion_of, propagate
from uwbloc.kernels import Array, kernel

_OVERHEAD_BYTES = 6000  # of a kept step, beside its covariance
_RIDGE = 1e-9  # some states are exact, or exact copies of others


@kernel
def step_back(
    mean: Array, covariance: Array, terms: tuple[Array, Array, Array], change: Array, next_covariance: Array
) -> tuple[Array, Array]:
    """Smooth one state. `terms` are those of its prediction, and `change` is how the next state was revised."""
    decay, noise, jacobian = terms
    predicted = covariance.copy()
    propagate(predicted, decay, noise, jacobian)
    cross = covariance * decay.reshape(-1, 1)
    cross[:KINEMATIC] = jacobian @ cross[:DRIVEN]
    gain = np.ascontiguousarray(np.linalg.solve(predicted + np.diag(_RIDGE * np.diag(predicted) + 1e-18), cross))
    return mean + change @ gain, covariance + gain.T @ (next_covariance - predicted) @ gain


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
        if not self._filter.places:
            return []
        estimates = self._look_back()
        estimates = estimates[: round(share * len(estimates))]
        self._kept_bytes = round(self._kept_bytes * (1 - share))
        if estimates:
            self._given_ns = estimates[-1].stamp_ns
            for each in self._filter.states:
                step = each.past
                while step and step.stamp_ns > self._given_ns:
                    step = step.previous
                if step:
                    step.previous = None
        return estimates

    def _step(self, stamp_ns: int) -> None:
        for place in self._filter.places:
            place.label = Context.of(self._filter, [place], self._sensors)
            self._kept_bytes += len(place.states) * (place.states[0].covariance.nbytes + _OVERHEAD_BYTES)
        super()._step(stamp_ns)

    def _look_back(self) -> list[Estimate]:
        places = self._updated(in_place=False)
        states, last = places[0].states, Context.of(self._filter, places, self._sensors)
        ambiguous_ns = min((max(place.born_ns, places[0].born_ns) for place in places[1:]), default=2**63)
        best = states[0]
        # While several headings remain, none of them is known for any time.
        yaw_spread = max(heading.blend(states)[3] - best.covariance[YAW, YAW], 0.0)
        mean, covariance, rotation = best.mean, best.covariance, best.rotation
        stamp_ns, context, step = best.stamp_ns, last, best.past
        estimates: list[Estimate] = []
        while self._given_ns is None or stamp_ns > self._given_ns:
            if not estimates or stamp_ns < estimates[-1].stamp_ns:
                motion, attitude = motion_of(mean), attitude_of(mean, rotation)
                yaw_variance = float(covariance[YAW, YAW] + yaw_spread)
                context = context._replace(rivals=last.rivals) if stamp_ns >= ambiguous_ns else context
                estimates.append(context.estimate(stamp_ns, motion, covariance, attitude, yaw_variance))
            if not step:
                break
            size, terms = len(step.mean), (step.decay, step.noise, step.jacobian)
            change, covariance = mean[:size] - step.predicted, np.ascontiguousarray(covariance[:size, :size])
            mean, covariance = step_back(step.mean, step.covariance, terms, change, covariance)
            stamp_ns, rotation, context, step = step.stamp_ns, step.rotation, step.label, step.previous
        return estimates[::-1]
