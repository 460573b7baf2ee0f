"""The region that a position's covariance describes."""

import numpy as np

from uwbloc.kernels import Array

_CHI_SQUARE_95 = 7.815  # for three degrees of freedom


def ellipsoid_95(covariance: Array) -> tuple[Array, Array]:
    """The rotation and semi-axes of {d : dᵀ P⁻¹ d ≤ χ²}, which holds 95% of the errors: P = R Λ Rᵀ, a = sqrt(χ² Λ)."""
    variances, axes = np.linalg.eigh(covariance)
    axes[:, 0] *= np.sign(np.linalg.det(axes))  # a reflection has no quaternion
    return axes, np.sqrt(_CHI_SQUARE_95 * np.maximum(variances, 0.0))
