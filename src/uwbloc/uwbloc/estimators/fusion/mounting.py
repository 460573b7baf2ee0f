"""Whether an IMU is turned about the vertical from where the site file has it.

Horizontal vectors are complex numbers. With f the specific force in the site frame and a the filter's acceleration,
both less their slow means, the argument of Σ a f* is the angle between them.
"""

import cmath
from typing import NamedTuple

from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.layout import VELOCITY, YAW
from uwbloc.estimators.fusion.state import State
from uwbloc.kernels import Array
from uwbloc.measurements import NS_PER_S


class Mounting(NamedTuple):
    """Running means, of the first hypothesis that it is shown at each time."""

    stamp_ns: int = 0
    velocity_mps: complex = 0j
    fast: tuple[complex, complex] = 0j, 0j  # of f and a
    slow: tuple[complex, complex] = 0j, 0j
    products: tuple[complex, float, float] = 0j, 0.0, 0.0  # a f*, |f|², |a|²
    is_turned: bool = False

    def after(self, state: State, force_mps2: Array) -> "Mounting":
        """With the latest specific force in the body's axes."""
        if (step_s := (state.stamp_ns - self.stamp_ns) / NS_PER_S) <= 0:
            return self
        velocity_mps = complex(*state.mean[VELOCITY][:2])
        if step_s > p.MOUNTING_SPANS_S[0] or state.covariance[YAW, YAW] > p.KNOWN_YAW_STD_RAD**2:
            return Mounting(state.stamp_ns, velocity_mps, *self[2:])
        quick, lasting, long = (step_s / span_s for span_s in p.MOUNTING_SPANS_S)
        f, a = complex(*state.rotation[:2] @ force_mps2), (velocity_mps - self.velocity_mps) / step_s
        fast = self.fast[0] + quick * (f - self.fast[0]), self.fast[1] + quick * (a - self.fast[1])
        slow = self.slow[0] + lasting * (f - self.slow[0]), self.slow[1] + lasting * (a - self.slow[1])
        f, a, (cross, ff, aa) = fast[0] - slow[0], fast[1] - slow[1], self.products
        cross += long * (a * f.conjugate() - cross)
        ff, aa = ff + long * (abs(f) ** 2 - ff), aa + long * (abs(a) ** 2 - aa)
        is_coherent = abs(cross) > max(p.MOUNTING_COHERENCE * (ff * aa) ** 0.5, p.LEAST_MOUNTING_MPS2**2)
        is_turned = is_coherent and abs(cmath.phase(cross)) > p.MOST_MOUNTING_RAD
        return Mounting(state.stamp_ns, velocity_mps, fast, slow, (cross, ff, aa), is_turned)
