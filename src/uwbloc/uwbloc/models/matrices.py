"""The two operations that a large filter spends its time in.

Each is written twice. Compiled, loops spare a temporary matrix and are several times as quick; in Python they would
take a millisecond.
"""

import numpy as np

from uwbloc.kernels import Array, compiles, kernel

_COMPILED = compiles()


@kernel
def add_outer(matrix: Array, left: Array, right: Array) -> None:
    """A += u v', in place."""
    if not _COMPILED:
        matrix += np.outer(left, right)
        return
    for row in range(len(left)):
        for column in range(len(right)):
            matrix[row, column] += left[row] * right[column]


@kernel
def scale_symmetric(matrix: Array, factors: Array) -> None:
    """A = D A D in place, for D with the factors on its diagonal."""
    if not _COMPILED:
        matrix *= np.outer(factors, factors)
        return
    for row in range(len(factors)):
        for column in range(len(factors)):
            matrix[row, column] *= factors[row] * factors[column]
