"""One job of from_python.py, timed from the arrays in memory to the answer."""

import json
import sys
import time
from collections.abc import Callable

import numpy as np
import scipy.io
import scipy.sparse.linalg

import fadeout

KERNEL = fadeout.Matern(nu=0.5, length=0.2)
NUGGET = 0.01
# The threads of SciPy's BLAS spin for a while after it is loaded.
SETTLING_SECONDS = 0.3


def prepare(job: str, path: str, *more: str) -> Callable[[], object]:
    if job == "draw":
        return lambda: np.save(path, np.random.default_rng(0).random(tuple(map(int, more))))
    if job == "sparse":
        A, load = scipy.sparse.csr_array(scipy.io.mmread(path)), np.load(more[0])
        return lambda: fadeout.factorize(A).solve(load)
    table = np.loadtxt(path, delimiter=",", skiprows=1) if job == "fit" else np.load(path)
    points, values = table[:, :-1], table[:, -1]
    if job == "fit":
        model = fadeout.GaussianProcess(trend="linear")
        return lambda: model.fit(points, values)
    if job == "kernel":
        return lambda: fadeout.solve(fadeout.KernelMatrix(points, KERNEL, NUGGET), values)

    def by_scipy() -> None:
        K = fadeout.KernelMatrix(points, KERNEL, NUGGET)
        inverse = fadeout.factorize(K).preconditioner()
        if scipy.sparse.linalg.cg(K, values, M=inverse, rtol=1e-8)[1] != 0:
            sys.exit("cg did not converge")

    return by_scipy


def main() -> None:
    work = prepare(*sys.argv[1:])
    time.sleep(SETTLING_SECONDS)
    start = time.perf_counter()
    work()
    print(json.dumps({"seconds": {"total": time.perf_counter() - start}}))


if __name__ == "__main__":
    main()
