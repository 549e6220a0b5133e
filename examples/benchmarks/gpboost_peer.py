"""Times GPBoost and prints JSON. It runs in an environment of its own; see peer_python.py."""

import importlib
import json
import os
import sys
import threading
import time
from typing import Any

gpboost: Any = importlib.import_module("gpboost")
numpy: Any = importlib.import_module("numpy")


def _give_up(seconds: float) -> None:
    report = {"version": gpboost.__version__, "stopped": True, "seconds": {"total": seconds}}
    print(json.dumps(report), flush=True)
    # The main thread is inside GPBoost's library, where nothing else can interrupt it.
    os._exit(0)


def likelihood(size: str, limit: str) -> dict[str, Any]:
    """The Vecchia set-up with 30 neighbours, and one likelihood, on uniform points."""
    generator = numpy.random.default_rng(0)
    points = generator.random((int(size), 2))
    values = generator.standard_normal(int(size))
    timer = threading.Timer(float(limit), _give_up, [float(limit)])
    timer.daemon = True
    timer.start()
    start = time.perf_counter()
    model = gpboost.GPModel(
        gp_coords=points,
        cov_function="exponential",
        gp_approx="vecchia",
        num_neighbors=30,
        num_parallel_threads=2,
    )
    setup = time.perf_counter() - start
    model.neg_log_likelihood(cov_pars=numpy.array([0.01, 1.0, 0.2]), y=values)
    timer.cancel()
    return {"stopped": False, "seconds": {"setup": setup, "total": time.perf_counter() - start}}


def fit_and_predict(train: str, test: str) -> dict[str, Any]:
    """Matern 0.5 with a linear trend and 30 neighbours, on files of lon, lat and the value."""
    known = numpy.loadtxt(train, delimiter=",", skiprows=1)
    held = numpy.loadtxt(test, delimiter=",", skiprows=1)
    centre = known[:, :2].mean(axis=0)
    design, held_design = (
        numpy.column_stack([numpy.ones(len(rows)), rows[:, :2] - centre]) for rows in (known, held)
    )

    # GPBoost reads a strided vector as if it were contiguous.
    values = known[:, 2].copy()

    start = time.perf_counter()
    model = gpboost.GPModel(
        gp_coords=known[:, :2].copy(),
        cov_function="exponential",
        gp_approx="vecchia",
        num_neighbors=30,
        num_parallel_threads=2,
    )
    model.fit(y=values, X=design)
    fitted = time.perf_counter() - start
    found = model.predict(gp_coords_pred=held[:, :2].copy(), X_pred=held_design, predict_var=True)
    total = time.perf_counter() - start
    errors = held[:, 2] - found["mu"]
    return {
        "seconds": {"fit": fitted, "total": total},
        "rmse": float(numpy.sqrt(numpy.mean(errors**2))),
        "coverage": float(numpy.mean(errors**2 <= 1.959964**2 * found["var"])),
    }


if __name__ == "__main__":
    task = likelihood if sys.argv[1] == "likelihood" else fit_and_predict
    print(json.dumps({"version": gpboost.__version__, **task(*sys.argv[2:])}))
