import numpy as np
import pytest
from scipy import sparse

from uwbloc.solvers.frontal import Factorisation, Fronts

DAMPING = 0.01


def chain(length, seed=0):
    """Each row ties three neighbours and one of three unknowns that last. Every seventh unknown is held."""
    random, size = np.random.default_rng(seed), length + 3
    firsts = np.arange(length - 2).repeat(2)
    columns = np.column_stack((firsts, firsts + 1, firsts + 2, length + firsts % 3))
    starts = np.arange(0, columns.size + 1, 4)
    jacobian = sparse.csr_matrix((random.normal(size=columns.size), columns.ravel(), starts), (len(firsts), size))
    free, until_s = np.arange(size) % 7 != 3, np.append(np.arange(length), [np.inf] * 3)
    return jacobian, random.normal(size=len(firsts)), free, until_s


@pytest.mark.parametrize("length", [5, 47, 300])
def test_it_equals_the_dense_solution(length):
    jacobian, residuals, free, until_s = chain(length)
    dense, covariance = jacobian.toarray(), np.zeros((len(free), len(free)))
    covariance[np.ix_(free, free)] = np.linalg.inv(dense[:, free].T @ dense[:, free] + DAMPING * np.eye(free.sum()))
    groups = jacobian.indices.reshape(-1, 4).astype(np.int64)

    factorisation = Factorisation(Fronts(jacobian, free, until_s), jacobian, residuals, DAMPING)
    posterior = factorisation.posterior(groups)
    assert factorisation.step() == pytest.approx(-covariance @ dense.T @ residuals)
    assert posterior.variances == pytest.approx(np.diag(covariance))
    assert posterior.leverages == pytest.approx(np.diag(dense @ covariance @ dense.T))
    assert posterior.blocks == pytest.approx(covariance[groups[:, :, None], groups[:, None]])


def test_the_fronts_do_not_grow_with_the_length():
    def widest(length):
        jacobian, _, free, until_s = chain(length)
        return max(len(front.members) for front in Fronts(jacobian, free, until_s).fronts)

    assert widest(200) < 50 > widest(20_000)


def test_nan_is_an_error():
    jacobian, residuals, free, until_s = chain(100)
    jacobian.data[40:44] = np.nan
    with pytest.raises(np.linalg.LinAlgError):
        Factorisation(Fronts(jacobian, free, until_s), jacobian, residuals, DAMPING)
