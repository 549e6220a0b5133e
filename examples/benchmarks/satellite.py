"""Fitting and predicting land-surface temperatures: against GPBoost, and with richer models."""

import os
import shlex
from pathlib import Path

from harness import BenchmarkError, Result, Run, Settings, run_fadeout
from peer_python import run_gpboost

RICHER = (
    "",
    "--fit-nu",
    "--per-axis --fit-nu",
    "--rotate --fit-nu",
    "--add-matern 1.5",
    "--per-axis --add-matern 1.5",
    "--rotate --add-matern 1.5",
)


def data_file(settings: Settings, name: str) -> str:
    """A smaller size takes evenly spaced rows."""
    path = Path(os.environ.get("FADEOUT_DATA_DIR", "../shared/data")) / "satellite" / name
    if not path.exists():
        raise BenchmarkError(f"there is no {path}; set FADEOUT_DATA_DIR")
    if settings.size:
        header, *rows = path.read_text().splitlines(keepends=True)
        path = settings.results / name
        path.write_text(header + "".join(rows[:: max(1, len(rows) // settings.size)]))
    return str(path)


def _on_training(settings: Settings, command: str, *arguments: str) -> Run:
    data = ["--points", data_file(settings, "train.csv"), "--value", "temp", "--threads", "2"]
    return run_fadeout(settings.program, shlex.join([command, *data, *arguments]))


def _fit(settings: Settings, options: str) -> Run:
    model = settings.results / f"satellite{options.replace(' ', '')}.model"
    return _on_training(settings, "fit", "--trend", "linear", *options.split(), "--out", str(model))


def _predict(settings: Settings, fit: Run) -> Run:
    model = fit.arguments[fit.arguments.index("--out") + 1]
    return _on_training(
        settings, "predict", "--model", model, "--at", data_file(settings, "test.csv")
    )


def _scores(run: Run) -> list[str]:
    return [f"{run.report['rmse']:.4f}", f"{run.report['coverage']:.1%}"]


def measure(settings: Settings) -> Result:
    fit = _fit(settings, "")
    predict = _predict(settings, fit)
    files = (data_file(settings, name) for name in ("train.csv", "test.csv"))
    peer = run_gpboost(settings, "fit-and-predict", *files)
    ours = fit.seconds + predict.seconds
    peer_seconds = [f"{peer.report['seconds']['fit']:.2f}", f"{peer.seconds:.2f}"]
    return Result(
        title="Matern nu 0.5 with a linear trend",
        table=[
            ["program", "fit s", "total s", "RMSE", "coverage"],
            ["Fadeout", f"{fit.seconds:.2f}", f"{ours:.2f}", *_scores(predict)],
            [f"GPBoost {peer.report['version']}", *peer_seconds, *_scores(peer)],
        ],
        figures={"speedup": peer.seconds / ours},
        runs=[fit, predict, peer],
    )


def richer_models(settings: Settings) -> Result:
    fits = {options: _fit(settings, options) for options in RICHER}
    best = max(fits.values(), key=lambda fit: fit.report["loglik"])
    predict = _predict(settings, best)
    table = [["options of fit", "fit s", "log-likelihood", "RMSE", "coverage"]]
    for options, fit in fits.items():
        cells = [f"`{options}`" if options else "none", f"{fit.seconds:.1f}"]
        scores = _scores(predict) if fit is best else ["", ""]
        table.append([*cells, f"{fit.report['loglik']:.1f}", *scores])
    title = "Only the model with the highest training likelihood is scored"
    return Result(title, table, {}, [*fits.values(), predict])
