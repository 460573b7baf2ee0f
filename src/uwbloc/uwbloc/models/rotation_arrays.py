"""Many rotations at once: vectors (n, 3) and matrices (n, 3, 3). Solà and others, "A micro Lie theory"."""

import numpy as np

from uwbloc.kernels import Array

_GENERATORS = np.cross(np.eye(3)[:, None], np.eye(3)).transpose(0, 2, 1).reshape(3, 9)


def skews(vectors: Array) -> Array:
    """[v]x, with [v]x u = v x u."""
    return (vectors @ _GENERATORS).reshape(-1, 3, 3)


def turned(rotations: Array, vectors: Array) -> Array:
    """R v."""
    products: Array = np.einsum("nij,nj->ni", rotations, vectors)
    return products


def exp_rotations(vectors: Array) -> tuple[Array, Array]:
    """exp(v), and the left Jacobian J with exp(v + δ) = exp(J δ) exp(v)."""
    angles, once = np.maximum(np.linalg.norm(vectors, axis=1), 1e-4)[:, None, None], skews(vectors)
    twice, first, second = once @ once, np.sin(angles) / angles, 2 * (np.sin(angles / 2) / angles) ** 2
    return np.eye(3) + first * once + second * twice, np.eye(3) + second * once + (1 - first) / angles**2 * twice


def log_rotations(rotations: Array) -> Array:
    """The inverse of exp, for turns of less than π."""
    sines = rotations.reshape(-1, 9) @ _GENERATORS.T / 2
    sizes = np.maximum(np.linalg.norm(sines, axis=1), 1e-12)
    vectors: Array = sines * (np.arctan2(sizes, (np.trace(rotations, axis1=1, axis2=2) - 1) / 2) / sizes)[:, None]
    return vectors


def yaw_rotations(yaws_rad: Array) -> Array:
    """The rotations about z."""
    return exp_rotations(np.outer(yaws_rad, (0.0, 0.0, 1.0)))[0]


def yaws_of(rotations: Array) -> Array:
    """The turns about the vertical that leave the least tilt. They do not wrap from one to the next."""
    return np.unwrap(np.arctan2(rotations[:, 1, 0] - rotations[:, 0, 1], rotations[:, 0, 0] + rotations[:, 1, 1]))
