"""Sparse factors, against SciPy's LU and dense formulas."""

import numpy as np
import pytest
import scipy.sparse
import scipy.sparse.linalg

import fadeout
from problems import distance, laplacian, normal


def by_scipy(A, b):
    return scipy.sparse.linalg.spsolve(scipy.sparse.csc_matrix(A, dtype=float), b)


@pytest.mark.parametrize("kind", ["array", "matrix"])
@pytest.mark.parametrize("form", ["csr", "csc", "coo", "bsr", "dia", "lil", "dok"])
def test_every_format_solves(form, kind):
    A, b = laplacian(12), normal(144)
    given = getattr(scipy.sparse, f"{form}_{kind}")(A.astype(np.int8))
    assert distance(fadeout.factorize(given).solve(b), by_scipy(A, b)) < 1e-12


@pytest.mark.parametrize("integer", [np.int32, np.int64])
def test_rows_may_be_unsorted_and_repeat_and_stay_as_they_were(integer):
    A = scipy.sparse.csr_array(([-1.0, 1, 1, 3, -1], [1, 0, 0, 1, 0], [0, 3, 5]))
    A.indices, A.indptr = A.indices.astype(integer), A.indptr.astype(integer)
    factor = fadeout.factorize(A)
    assert A.indices.tolist() == [1, 0, 0, 1, 0]
    A.data[:] = 0
    assert factor.solve([1, 2]) == pytest.approx([1, 1])
    assert factor.multiply([1, 1]).tolist() == [1, 2]


@pytest.mark.parametrize("method", ["auto", "exact", "algebraic", "geometric"])
@pytest.mark.parametrize("has_coordinates", [False, True])
def test_every_method_solves_and_preconditions(method, has_coordinates):
    A, b = laplacian(14, 3), normal(14**3, 3)
    grid = np.indices((14, 14, 14)).reshape(3, -1).T if has_coordinates else None
    factor = fadeout.factorize(A, grid, method=method)
    x, report = factor.solve(b, tolerance=1e-7, return_report=True)
    assert distance(x, by_scipy(A, b)) <= max(report.error, 1e-13) <= 1e-7
    assert method in ("auto", factor.report.method, report.factor.method)
    assert "estimated error" in str(report)
    assert np.array_equal(fadeout.solve(A, b, coordinates=grid, method=method, tolerance=1e-7), x)
    y, info = scipy.sparse.linalg.cg(A, b[:, 0], M=factor.preconditioner(), maxiter=25)
    assert info == 0 and distance(A @ y, b[:, 0]) < 1e-5


@pytest.mark.parametrize("seed", range(8))
def test_the_triangle_is_the_exact_factor(seed):
    """The largest have fronts of both kinds of storage, and all are badly scaled."""
    size = [1, 2, 9, 40, 150, 400, 700, 900][seed]
    random = np.random.default_rng(seed)
    root = scipy.sparse.random(size, size, min(1, 3 / size), random_state=seed)
    units = scipy.sparse.diags(10 ** random.uniform(-4, 4, size))
    scaled = (root @ root.T + scipy.sparse.identity(size)).tocsr()
    A = scipy.sparse.csr_array(units @ scaled @ units)
    A = (A + A.T) / 2
    factor = fadeout.factorize(A)
    lower, order, is_inverse = factor.triangular()
    expected = np.linalg.cholesky(A.toarray()[np.ix_(order, order)])
    weights = 1 / units.diagonal()[order, None]
    assert distance(weights * lower.toarray(), weights * expected) < 1e-13 and not is_inverse
    assert lower.has_canonical_format and lower.nnz <= factor.report.nnz
    assert factor.logdet() == pytest.approx(2 * np.log(np.diag(expected)).sum(), abs=1e-9)
    assert distance(factor.multiply(np.eye(size)), A.toarray()) == 0


def test_draws_have_the_matrix_as_their_precision():
    A = laplacian(5)
    draws = fadeout.factorize(A).sample(40_000, seed=1)
    assert np.abs(draws @ draws.T / 40_000 - np.linalg.inv(A.toarray())).max() < 0.015


def test_an_incomplete_method_has_no_triangle():
    factor = fadeout.factorize(laplacian(10), method="algebraic")
    for call in (factor.triangular, factor.sample, factor.logdet):
        with pytest.raises(ValueError, match="needs the exact factor"):
            call()


def test_a_dirichlet_row_is_a_row_in_any_format():
    A, b = laplacian(6).tolil(), normal(36)
    A[[7], :] = 0
    A[7, 7] = 1
    factor = fadeout.factorize(A.tocsc())
    assert distance(factor.solve(b), by_scipy(A, b)) < 1e-12
    assert distance(factor.multiply(b), A @ b) < 1e-14
    with pytest.raises(ValueError, match=r"row 7 .* clear that column"):
        factor.triangular()


@pytest.mark.parametrize("rows", [[[1, -1], [-1, 1]], [[2, 0], [0, 0]]])
def test_a_singular_matrix_warns_and_solves_what_it_can(rows):
    A = scipy.sparse.csr_array(rows)
    with pytest.warns(fadeout.FadeoutWarning, match="singular|empty"):
        factor = fadeout.factorize(A)
    b = A @ [3, 1]
    assert factor.multiply([3, 1]).tolist() == b.tolist()
    assert A @ factor.solve(b) == pytest.approx(b)
    assert factor.logdet() == -np.inf
    for call in (factor.triangular, factor.sample, lambda: factor.solve([1, 1])):
        with pytest.raises(np.linalg.LinAlgError):
            call()


def test_an_indefinite_matrix_is_a_linalg_error():
    with pytest.raises(np.linalg.LinAlgError, match="positive definite"):
        fadeout.solve(laplacian(10) - 2 * scipy.sparse.identity(100), normal(100))


def with_index(index):
    A = laplacian(2)
    A.indices = A.indices.astype(np.int64)
    A.indices[0] = index
    return A


@pytest.mark.parametrize(
    ("A", "options", "message"),
    [
        (scipy.sparse.csr_array((2, 3)), {}, "square"),
        (scipy.sparse.csr_array([[2, 1], [0.5, 2]]), {}, "symmetric"),
        (scipy.sparse.csr_array([[2, np.nan], [np.nan, 2]]), {}, "finite"),
        (laplacian(2) * 1j, {}, "real numbers"),
        (with_index(4), {}, "outside"),
        (with_index(2**32), {}, "outside"),
        (laplacian(2), {"coordinates": np.ones((3, 2))}, "coordinates"),
        (laplacian(2), {"near_null_space": np.ones(3)}, "null space"),
        (laplacian(2), {"neighbors": 3}, "no option 'neighbors'"),
    ],
)
def test_bad_input_is_a_value_error(A, options, message):
    with pytest.raises(ValueError, match=message) as caught:
        fadeout.factorize(A, **options)
    assert caught.type is ValueError
