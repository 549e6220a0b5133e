"""Times one product of ferreus-bbfmm at its best leaf size, and prints JSON.

Usage: ferreus_peer.py POINTS DIMENSION ORDER
"""

import importlib
import json
import sys
import time
from importlib.metadata import version
from typing import Any

fmm: Any = importlib.import_module("ferreus_bbfmm")
np: Any = importlib.import_module("numpy")

LEAF_SIZES = (32, 64, 128, 256, 512)
# Its exponential kernel is exp(-3 r), so a length of 0.2 is this unit of distance.
UNIT = 0.6


def main() -> None:
    size, dimension, order = map(int, sys.argv[1:])
    random = np.random.default_rng(0)
    points = random.random((size, dimension)) / UNIT
    weights = random.standard_normal((size, 1))
    rows = random.integers(0, size, 512)
    exact = np.array(
        [np.exp(-3 * np.linalg.norm(points - points[row], axis=1)) @ weights[:, 0] for row in rows]
    )
    kernel = fmm.KernelParams(fmm.FmmKernelType.ExponentialRbf)
    trials = []
    for leaf in LEAF_SIZES:
        # All but the leaf size are its defaults.
        params = fmm.FmmParams(leaf, fmm.M2LCompressionType.ACA, 10.0**-order, 1024)
        start = time.perf_counter()
        tree = fmm.FmmTree(points, order, kernel, True, params=params)
        setup = time.perf_counter() - start
        for _ in range(2):
            start = time.perf_counter()
            tree.set_weights(weights)
            image = tree.evaluate(weights, points).reshape(-1)
            product = time.perf_counter() - start
            error = np.linalg.norm(image[rows] - exact) / np.linalg.norm(exact)
            trials.append((product, setup, leaf, float(error)))
    product, setup, leaf, its_error = min(trials)
    seconds = {"setup": setup, "product": product, "total": setup + product}
    report = {"n": size, "leaf": leaf, "error": its_error, "seconds": seconds}
    print(json.dumps({**report, "version": version("ferreus-bbfmm")}))


if __name__ == "__main__":
    main()
