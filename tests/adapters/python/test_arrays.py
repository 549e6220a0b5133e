"""Any layout and any real type give the answer of plain doubles."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

import fadeout
from problems import laplacian, normal, random_points

KERNEL = fadeout.Matern(1.5, 30)


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def packed(array):
    """A field of a record, which is neither aligned nor a whole number of doubles apart."""
    records = np.zeros(array.shape, dtype=[("flag", "u1"), ("value", "f8")])
    records["value"] = array
    return records["value"]


VIEWS = [
    np.asfortranarray,
    read_only,
    lambda array: array[::-1, ::-1].copy()[::-1, ::-1],
    lambda array: np.repeat(np.repeat(array, 3, 0), 2, 1)[::3, ::2],
]
COPIES = [
    packed,
    np.ndarray.tolist,
    np.ma.masked_invalid,
    pd.DataFrame,
    *(
        lambda array, kind=kind: array.astype(kind)
        for kind in (">f8", "f4", "f2", "i2", "u8", np.longdouble, object)
    ),
]


def answers(arrange):
    grid = np.indices((12, 12)).reshape(2, -1).T * 8.0
    b = np.random.default_rng(0).integers(0, 100, (144, 9)).astype(float)
    K = fadeout.KernelMatrix(arrange(grid), KERNEL, arrange(b[:, :1] + 1))
    given = arrange(b)
    sparse = fadeout.factorize(laplacian(12), arrange(grid), method="geometric")
    found = [K @ np.asarray(given), fadeout.solve(K, given)]
    for factor in (fadeout.factorize(K), fadeout.factorize(K, method="dense"), sparse):
        found += [factor.solve(given), factor.multiply(given)]
        found.append(factor.preconditioner() @ np.asarray(given))
    return found


@pytest.mark.parametrize("arrange", VIEWS + COPIES)
def test_the_answer_does_not_depend_on_the_storage(arrange):
    np.testing.assert_array_equal(answers(arrange), answers(np.array))


def test_a_broadcast_vector_and_an_empty_block_are_taken():
    K = fadeout.KernelMatrix(np.arange(50), KERNEL, 1)
    assert np.array_equal(fadeout.solve(K, np.broadcast_to(1.0, 50)), fadeout.solve(K, [True] * 50))
    assert (K @ np.empty((50, 0))).shape == (50, 0)


@pytest.mark.parametrize("arrange", VIEWS)
def test_doubles_are_not_copied(arrange):
    points, b = arrange(random_points(20_000)), arrange(normal(20_000, 2))
    tracemalloc.start()
    K = fadeout.KernelMatrix(points, fadeout.Matern(0.5, 0.2), 0.1)
    assert tracemalloc.get_traced_memory()[1] < 0.2 * points.nbytes
    fadeout.factorize(K, rho=2).multiply(b)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert b.nbytes <= peak < 1.2 * b.nbytes


@pytest.mark.parametrize(
    ("b", "message"),
    [
        ([1j, 2], "not complex128"),
        (np.array([1j, 2], dtype=object), "real numbers"),
        (["1", "2"], "not text"),
        (np.array(["1", 2], dtype=object), "not text"),
        (np.array([1, 2], dtype="datetime64[D]"), "not datetime64"),
        (np.ma.masked_equal([1, -9999], -9999), "masked"),
        ([1, None], "finite"),
        (1.0, "one or two dimensions"),
        (np.ones((2, 1, 1)), "one or two dimensions"),
    ],
)
def test_what_is_no_real_array_is_refused(b, message):
    with pytest.raises(ValueError, match=message):
        fadeout.solve(fadeout.KernelMatrix([0, 1], KERNEL, 1), b)


def test_results_outlive_what_made_them():
    factor = fadeout.factorize(fadeout.KernelMatrix(np.arange(500), KERNEL, 1))
    inverse, lower, draws = factor.preconditioner(), factor.triangular().lower, factor.sample(2, 0)
    expected = inverse @ draws, lower.toarray()
    del factor
    fadeout.factorize(fadeout.KernelMatrix(np.arange(500) * 2, KERNEL, 3)).sample(2)
    assert np.array_equal(inverse @ draws, expected[0])
    assert np.array_equal(lower.toarray(), expected[1])
