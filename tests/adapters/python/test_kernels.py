"""Kernel matrices, their solves and their factors, against dense formulas."""

import pickle

import numpy as np
import pytest
import scipy.sparse.linalg
from scipy.spatial.distance import cdist
from sklearn.gaussian_process import kernels

import fadeout
from problems import distance, normal, random_points

ROUGH = fadeout.Matern(nu=0.5, length=0.2)


def system(size=1500, nugget=0.01):
    points = random_points(size)
    dense = np.exp(-cdist(points, points) / 0.2) + nugget * np.eye(size)
    return fadeout.KernelMatrix(points, ROUGH, nugget), dense


def periodic(points):
    steps = points[:, None] - points[None]
    return 2 * np.exp(-(np.sin(np.pi * steps / 0.7) ** 2 / 0.5).sum(axis=2))


@pytest.mark.parametrize(
    ("kernel", "formula"),
    [
        (fadeout.Matern(1.5, [0.2, 0.5], 3), 3 * kernels.Matern([0.2, 0.5], nu=1.5)),
        (fadeout.Matern(0.8, 0.3), kernels.Matern(0.3, nu=0.8)),
        (fadeout.Matern(np.inf, 0.3), kernels.RBF(0.3)),
        (fadeout.Gaussian(0.1) + ROUGH, kernels.RBF(0.1) + kernels.Matern(0.2, nu=0.5)),
        (fadeout.Cauchy(1.5, 2, 0.4), lambda x: (1 + (cdist(x, x) / 0.4) ** 1.5) ** (-2 / 1.5)),
        (fadeout.Periodic(0.5, variance=2, period=0.7), periodic),
    ],
)
def test_entries_follow_the_formulas(kernel, formula):
    points, nuggets = random_points(60), np.linspace(0, 1, 60)
    K = fadeout.KernelMatrix(points, kernel, nuggets)
    expected = formula(points) + np.diag(nuggets)
    assert distance(K @ np.eye(60), expected) < 1e-11
    assert distance(pickle.loads(pickle.dumps(K)) @ np.eye(60), expected) < 1e-11


def test_kernels_are_values():
    total = fadeout.Matern(1, np.array([1, 2])) + fadeout.Gaussian([3])
    assert total.terms == (fadeout.Matern(1.0, (1.0, 2.0)), fadeout.Gaussian(3.0))
    assert eval(repr(total), vars(fadeout).copy()) == total
    assert len({total, pickle.loads(pickle.dumps(total))}) == 1


@pytest.mark.parametrize("tolerance", [0, 1e-12, 1e-6])
def test_a_large_product_keeps_its_tolerance(tolerance):
    points, x = random_points(20_000), normal(20_000)
    K = fadeout.KernelMatrix(points, ROUGH, 0.5, product_tolerance=tolerance)
    error = distance((K @ x)[:200], np.exp(-cdist(points[:200], points) / 0.2) @ x + 0.5 * x[:200])
    assert error < max(tolerance, 1e-13)
    # Only the fast product errs by more than rounding.
    assert (error > 1e-11) == (tolerance == 1e-6)


def test_scipy_takes_the_matrix_and_the_preconditioner():
    (K, dense), b = system(), normal(1500)
    steps = []
    inverse = fadeout.factorize(K).preconditioner()
    x, info = scipy.sparse.linalg.cg(K, b, M=inverse, callback=steps.append)
    assert info == 0 and len(steps) < 12 and distance(dense @ x, b) < 1e-5
    largest = scipy.sparse.linalg.eigsh(K, k=2, v0=b, return_eigenvectors=False)
    assert distance(np.sort(largest), np.linalg.eigvalsh(dense)[-2:]) < 1e-10
    assert distance(b @ (2 * K + K.T), 3 * dense @ b) < 1e-12
    assert distance(K.rmatmat(b[:, None]), dense @ b[:, None]) < 1e-12
    assert np.array_equal(inverse.H @ b, inverse @ b)


@pytest.mark.parametrize("shape", [(1500,), (1500, 1), (1500, 9)])
def test_solves_meet_their_tolerance(shape):
    (K, dense), b = system(), normal(*shape)
    x, report = fadeout.solve(K, b, return_report=True)
    assert x.shape == shape
    residuals = np.linalg.norm(dense @ x - b, axis=0) / np.linalg.norm(b, axis=0)
    assert report.residual == pytest.approx(residuals.max(), rel=0.01) and report.residual < 1e-8
    assert f"after {report.iterations} iterations" in str(report)
    factor = fadeout.factorize(K)
    assert 1e-8 < distance(dense @ factor.solve(b, tolerance=1e-3), b) < 1e-3
    assert distance(dense @ factor.solve(b, tolerance=1e-11), b) < 1e-11


@pytest.mark.parametrize("seed", range(12))
def test_graded_clustered_and_scaled_points_solve(seed):
    random = np.random.default_rng(seed)
    size, dimension = int(10 ** random.uniform(0, 3)), random.integers(1, 6)
    unit, variance = 10.0 ** random.integers(-9, 9, 2)
    points = random.random((size, dimension)) ** (1 + seed % 4) + random.integers(0, 2, (size, 1))
    nu, b = random.choice([0.5, 1.5, 2.5]), normal(size)
    K = fadeout.KernelMatrix(unit * points, fadeout.Matern(nu, unit, variance), 1e-3 * variance)
    dense = variance * (kernels.Matern(1.0, nu=nu)(points) + 1e-3 * np.eye(size))
    assert distance(dense @ fadeout.solve(K, b), b) < 1.1e-8


@pytest.mark.parametrize("options", [{"rho": 5}, {"neighbors": 60}, {"method": "dense"}])
def test_a_factor_agrees_with_its_triangle_and_the_matrix(options):
    (K, dense), x = system(600), normal(600, 2)
    factor = fadeout.factorize(K, **options)
    lower, order, is_inverse = factor.triangular()
    assert isinstance(lower, scipy.sparse.csr_array) and scipy.sparse.triu(lower, 1).nnz == 0
    L = np.empty_like(dense)
    L[np.ix_(order, order)] = np.linalg.inv(lower.toarray()) if is_inverse else lower.toarray()

    assert distance(L @ L.T, dense) < 0.01
    assert factor.sampled_error() == pytest.approx(distance(L @ L.T, dense), rel=0.5, abs=1e-14)
    assert factor.logdet() == pytest.approx(np.linalg.slogdet(dense)[1], rel=1e-3)
    assert distance(factor.multiply(x), L @ L.T @ x) < 1e-11
    assert distance(L @ L.T @ (factor.preconditioner() @ x), x) < 1e-9
    for transpose, root in ((False, L), (True, L.T)):
        assert distance(factor.multiply_root(x, transpose), root @ x) < 1e-11
        assert distance(root @ factor.solve_root(x, transpose), x) < 1e-11
    assert (factor.report.nnz, factor.shape) == (lower.nnz, (600, 600))
    assert f"entries  {lower.nnz}" in str(factor.report)


def test_draws_have_the_covariance_and_follow_the_seed():
    K, dense = system(30)
    factor = fadeout.factorize(K)
    draws = factor.sample(40_000, seed=3)
    assert np.abs(draws @ draws.T / 40_000 - dense).max() < 0.04
    assert np.allclose(factor.sample(seed=3), draws[:, 0], rtol=1e-12)
    assert not np.array_equal(factor.sample(), factor.sample())
    assert np.array_equal(*(factor.sample(2, np.random.default_rng(5)) for _ in range(2)))


def test_a_missed_tolerance_raises():
    K, b = system()[0], normal(1500)
    with pytest.raises(np.linalg.LinAlgError, match="not converged: after 1 iteration"):
        fadeout.solve(K, b, max_iterations=1)
    with pytest.raises(np.linalg.LinAlgError, match="rounding keeps it there"):
        fadeout.factorize(K).solve(b, tolerance=1e-19)


def test_a_fallback_warns_at_the_callers_line():
    K = fadeout.KernelMatrix(random_points(2000), fadeout.Matern(2.5, 0.5), 1e-9)
    with pytest.warns(fadeout.FadeoutWarning, match="pivots failed") as caught:
        factor = fadeout.factorize(K, method="ichol", rho=2)
    assert caught[0].filename == __file__
    assert str(caught[0].message) in factor.report.notes


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda K: fadeout.Matern(-1, 0.2), "nu"),
        (lambda K: fadeout.Matern("0.5", 0.2), "real number"),
        (lambda K: fadeout.Gaussian([]), "length"),
        (lambda K: fadeout.KernelMatrix([[0, 1], [np.nan, 0]], ROUGH), "1.*finite"),
        (lambda K: fadeout.KernelMatrix(np.empty((0, 2)), ROUGH), "point"),
        (lambda K: fadeout.KernelMatrix([0, 1], kernels.RBF()), "use Fadeout's Matern"),
        (lambda K: fadeout.KernelMatrix([0, 1], ROUGH, -1), "nugget"),
        (lambda K: fadeout.KernelMatrix([0, 1], ROUGH, [1, 2, 3]), "nugget"),
        (lambda K: fadeout.KernelMatrix([0, 1], fadeout.Gaussian([1, 2])), "lengths"),
        (lambda K: fadeout.KernelMatrix([0, 1], ROUGH, product_tolerance=1), "product_tolerance"),
        (lambda K: fadeout.factorize(fadeout.KernelMatrix([0, 1, 0], ROUGH)), "nugget"),
        (lambda K: fadeout.factorize(K, method="exact"), "ichol"),
        (lambda K: fadeout.factorize(K, neighbors=2**40), "whole number"),
        (lambda K: fadeout.factorize(K, [0] * 20), "has its points"),
        (lambda K: fadeout.factorize(np.eye(3)), "give a fadeout.KernelMatrix"),
        (lambda K: fadeout.factorize(K).sample(0), "draws"),
        (lambda K: fadeout.factorize(K).sample(seed=-1), "seed"),
        (lambda K: fadeout.solve(K, np.ones(20), tol=1), "no option 'tol'"),
        (lambda K: fadeout.solve(K, np.ones(20), tolerance=0), "tolerance"),
        (lambda K: fadeout.solve(K, np.ones(19)), "20 rows"),
        (lambda K: fadeout.solve(K, np.full(20, np.inf)), "finite"),
        (lambda K: fadeout.set_num_threads(-1), "threads"),
    ],
)
def test_bad_input_is_a_value_error(call, message):
    with pytest.raises(ValueError, match=message) as caught:
        call(system(20)[0])
    assert caught.type is ValueError


def test_what_cannot_fit_is_refused():
    K = fadeout.KernelMatrix(random_points(2_000_000, 1), ROUGH, 0.1)
    with pytest.raises(ValueError, match="memory"):
        fadeout.factorize(K, method="dense")
