"""Times GPBoost and prints JSON. It runs in an environment of its own; see peer_python.py."""

import importlib
import json
import os
import sys
import time
from typing import Any

gpboost: Any = importlib.import_module("gpboost")
numpy: Any = importlib.import_module("numpy")


def _model(points: object, neighbours: str) -> Any:  # noqa: ANN401
    return gpboost.GPModel(
        gp_coords=points,
        cov_function="exponential",
        gp_approx="vecchia",
        num_neighbors=int(neighbours),
        num_parallel_threads=2,
    )


def likelihood(size: str, neighbours: str) -> dict[str, Any]:
    """The Vecchia set-up, and one likelihood, on uniform points."""
    generator = numpy.random.default_rng(0)
    points = generator.random((int(size), 2))
    values = generator.standard_normal(int(size))
    start = time.perf_counter()
    model = _model(points, neighbours)
    setup = time.perf_counter() - start
    model.neg_log_likelihood(cov_pars=numpy.array([0.01, 1.0, 0.2]), y=values)
    return {"n": int(size), "seconds": {"setup": setup, "total": time.perf_counter() - start}}


def fit_and_predict(train: str, test: str, neighbours: str, options: str) -> dict[str, Any]:
    """Matern 0.5 with a linear trend, on files of lon, lat and the value. The options are JSON."""
    params = json.loads(options)
    if "init_cov_pars" in params:
        params["init_cov_pars"] = numpy.array(params["init_cov_pars"])
    known = numpy.loadtxt(train, delimiter=",", skiprows=1)
    held = numpy.loadtxt(test, delimiter=",", skiprows=1)
    centre = known[:, :2].mean(axis=0)
    design, held_design = (
        numpy.column_stack([numpy.ones(len(rows)), rows[:, :2] - centre]) for rows in (known, held)
    )

    # GPBoost reads a strided vector as if it were contiguous.
    values = known[:, 2].copy()

    start = time.perf_counter()
    model = _model(known[:, :2].copy(), neighbours)
    setup = time.perf_counter() - start
    model.fit(y=values, X=design, params=params)
    fitted = time.perf_counter() - start
    found = model.predict(gp_coords_pred=held[:, :2].copy(), X_pred=held_design, predict_var=True)
    total = time.perf_counter() - start
    errors = held[:, 2] - found["mu"]
    nugget, variance, length = map(float, model.get_cov_pars(format_pandas=False))
    return {
        "seconds": {"setup": setup, "fit": fitted - setup, "total": total},
        "iterations": int(model._get_num_optim_iter()),
        "loglik": -float(model.get_current_neg_log_likelihood()),
        "nugget": nugget,
        "variance": variance,
        "length": length,
        "rmse": float(numpy.sqrt(numpy.mean(errors**2))),
        "coverage": float(numpy.mean(errors**2 <= 1.959964**2 * found["var"])),
    }


if __name__ == "__main__":
    task = likelihood if sys.argv[1] == "likelihood" else fit_and_predict
    with os.fdopen(os.dup(1), "w") as report:
        # GPBoost prints its warnings to the standard output.
        os.dup2(2, 1)
        json.dump({"version": gpboost.__version__, **task(*sys.argv[2:])}, report)
