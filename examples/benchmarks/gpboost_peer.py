"""Times GPBoost and prints JSON. It runs in an environment of its own; see peer_python.py."""

import importlib
import json
import sys
import time
from typing import Any

gpboost: Any = importlib.import_module("gpboost")
numpy: Any = importlib.import_module("numpy")


def likelihood(size: str, ordering: str) -> dict[str, Any]:
    """The Vecchia set-up with 30 neighbours, and one likelihood, on uniform points."""
    generator = numpy.random.default_rng(0)
    points = generator.random((int(size), 2))
    values = generator.standard_normal(int(size))
    start = time.perf_counter()
    model = gpboost.GPModel(
        gp_coords=points,
        cov_function="exponential",
        gp_approx="vecchia",
        num_neighbors=30,
        vecchia_ordering=ordering,
        num_parallel_threads=2,
    )
    setup = time.perf_counter() - start
    model.neg_log_likelihood(cov_pars=numpy.array([0.01, 1.0, 0.2]), y=values)
    return {"seconds": {"setup": setup, "total": time.perf_counter() - start}}


if __name__ == "__main__":
    task = {"likelihood": likelihood}[sys.argv[1]]
    print(json.dumps({"version": gpboost.__version__, **task(*sys.argv[2:])}))
