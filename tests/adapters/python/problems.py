"""Systems whose answers come from NumPy, SciPy and scikit-learn."""

import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import scipy.sparse

SOURCE = Path(__file__).parents[3]


def random_points(size, dimension=2, seed=0):
    return np.random.default_rng(seed).random((size, dimension))


def normal(*shape, seed=1):
    return np.random.default_rng(seed).standard_normal(shape)


def distance(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


def laplacian(side, dimension=2):
    line = scipy.sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(side, side))
    matrix = line
    for _ in range(dimension - 1):
        matrix = scipy.sparse.kronsum(matrix, line)
    return scipy.sparse.csr_array(matrix)


def field(size, dimension=2, seed=0):
    """Sites, and a smooth function with noise."""
    X = random_points(size, dimension, seed)
    return X, 3 + np.sin(7 * X[:, 0]) * np.cos(4 * X[:, -1]) + 0.1 * normal(size, seed=seed + 1)


def universal_kriging(covariance, cross, prior, trend, trend_at_targets, y):
    """The textbook mean and covariance, with an unknown trend."""
    weights = np.linalg.solve(covariance, cross.T).T
    whitened = np.linalg.solve(covariance, trend)
    spread = np.linalg.inv(trend.T @ whitened)
    left = trend_at_targets - weights @ trend
    mean = weights @ y + left @ spread @ whitened.T @ y
    return mean, prior - weights @ cross.T + left @ spread @ left.T


def run_python(code, **options):
    """In a new interpreter. A hang is a failure."""
    command = [sys.executable, "-c", textwrap.dedent(code)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
