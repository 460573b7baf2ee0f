"""Drawing a new set of particles from a weighted one. The schemes differ only in where they probe the weights' sum."""

from typing import Literal, TypeAlias

import numpy as np

from uwbloc.kernels import Array, Indices

Scheme: TypeAlias = Literal["multinomial", "stratified", "systematic"]


def resample(weights: Array, scheme: Scheme, dice: np.random.Generator) -> Indices:
    """The index of each new particle's parent. On average, particle i has N w_i children."""
    count = len(weights)
    if scheme == "multinomial":
        probes = np.sort(dice.random(count))  # sorted probes are found in half the time
    else:
        probes = (np.arange(count) + dice.random(count if scheme == "stratified" else 1)) / count
    sums = np.cumsum(weights)
    parents: Indices = np.minimum(np.searchsorted(sums, probes * sums[-1], side="right"), count - 1)
    return parents
