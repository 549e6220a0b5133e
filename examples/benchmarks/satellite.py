"""Fitting and predicting land-surface temperatures: against GPBoost, and with richer models."""

import json
import os
import shlex
from dataclasses import replace
from functools import partial
from pathlib import Path

from harness import BenchmarkError, Run, Runs, Settings, fastest, run_fadeout
from peer_python import run_gpboost
from results import Results
from tuning import Race
from views import Chart, View, digits

RICHER = (
    "--fit-nu",
    "--per-axis --fit-nu",
    "--rotate --fit-nu",
    "--add-matern 1.5",
    "--per-axis --add-matern 1.5",
    "--rotate --add-matern 1.5",
)
# The best nugget is zero, which GPBoost approaches by halving it in each step. So it gets a start
# near the answer, as nugget, variance and length, and a looser tolerance than its own.
HINTS = {"init_cov_pars": [1e-4, 6.0, 0.1], "delta_rel_conv": 1e-4}
OPTIMIZERS = ("lbfgs", "nelder_mead", "fisher_scoring")
# So that the fastest setting, which decides the comparison, is repeated as Fadeout is.
ENOUGH_SECONDS = 45.0
# The likelihood by which all fits are compared.
JUDGE = "--trend linear --neighbors 100"


def data_folder() -> Path:
    return Path(os.environ.get("FADEOUT_DATA_DIR", "../shared/data"))


def data_file(settings: Settings, name: str) -> str:
    """A smaller size takes evenly spaced rows."""
    path = data_folder() / "satellite" / name
    if not path.exists():
        raise BenchmarkError(f"there is no {path}; set FADEOUT_DATA_DIR")
    if settings.size:
        header, *rows = path.read_text().splitlines(keepends=True)
        path = settings.results / name
        path.write_text(header + "".join(rows[:: max(1, len(rows) // settings.size)]))
    return str(path)


def _on_training(settings: Settings, command: str, *arguments: str) -> Run:
    data = ["--points", data_file(settings, "train.csv"), "--value", "temp", "--threads", "2"]
    return run_fadeout(settings, shlex.join([command, *data, *arguments]))


def _fit(settings: Settings, options: str) -> Run:
    model = settings.results / f"satellite{options.replace(' ', '')}.model"
    return _on_training(settings, "fit", "--trend", "linear", *options.split(), "--out", str(model))


def _predicted(settings: Settings, fit: Run) -> Run:
    """The fit with its scores, and with the time of the prediction."""
    model = fit.arguments[fit.arguments.index("--out") + 1]
    test = data_file(settings, "test.csv")
    found = _on_training(settings, "predict", "--model", model, "--at", test)
    scores = {key: found.report[key] for key in ("rmse", "coverage")}
    seconds = {"fit": fit.seconds, "total": fit.seconds + found.seconds}
    return replace(fit, report={**fit.report, **scores, "seconds": seconds})


def _judged(settings: Settings, run: Run) -> Run:
    kernel = " ".join(f"--{key} {run.report[key]}" for key in ("length", "variance", "nugget"))
    judge = _on_training(settings, "loglik", *f"{kernel} {JUDGE}".split())
    return replace(run, report={**run.report, "judged": judge.report["loglik"]})


def measure(settings: Settings) -> Runs:
    files = [data_file(settings, name) for name in ("train.csv", "test.csv")]

    def peer(neighbours: int, optimizer: str, limit: float = 0.0) -> Run:
        options = json.dumps({"optimizer_cov": optimizer, **HINTS} if optimizer else {})
        run = run_gpboost(settings, "fit", *files, str(neighbours), options, limit=limit)
        return replace(run, setting=optimizer)

    race = Race(partial(peer, 10)).enter(OPTIMIZERS)
    runs = fastest(
        {
            "Fadeout, defaults": lambda: _predicted(settings, _fit(settings, "")),
            "GPBoost, tuned, 10 neighbours": race.rerun,
            "GPBoost, tuned, 30 neighbours": partial(peer, 30, race.winner.setting),
            "GPBoost, defaults": partial(peer, 20, ""),
        },
        {"GPBoost, tuned, 10 neighbours": race.winner},
        ENOUGH_SECONDS,
    )
    return {name: _judged(settings, run) for name, run in runs.items()}


def richer_models(settings: Settings) -> Runs:
    """Only the model with the highest training likelihood is scored."""
    fits = {options: _fit(settings, options) for options in RICHER}
    best = max(fits, key=lambda options: fits[options].report["loglik"])
    return fits | {best: _predicted(settings, fits[best])}


def _scores(run: Run) -> list[str]:
    return [f"{run.report['rmse']:.3f}", f"{run.report['coverage']:.1%}"]


def best_model(results: Results) -> tuple[str, Run]:
    return next(item for item in results["satellite-models"].items() if "rmse" in item[1].report)


def table(results: Results) -> View:
    options, richest = best_model(results)
    runs = {**results["satellite"], f"Fadeout, `{options}`": richest}
    rows = [["program", "total s", "own log-likelihood", "judged", "RMSE", "coverage"]]
    series: dict[str, list[tuple[float, float]]] = {}
    for name, run in sorted(runs.items(), key=lambda item: item[0].partition(",")[0]):
        judged = f"{run.report['judged']:,.0f}" if "judged" in run.report else ""
        likelihoods = [f"{run.report['loglik']:,.0f}", judged]
        rows.append([name, digits(run.seconds), *likelihoods, *_scores(run)])
        series[name.replace("`", "")] = [(run.seconds, run.report["rmse"])]
    return View(rows, Chart("seconds", "RMSE", series, joined=False, linear_y=True))


def gpboost_table(results: Results) -> View:
    rows = [["setting", "optimiser", "steps", "neighbours s", "fit s", "predict s", "nugget"]]
    for name, run in results["satellite"].items():
        if name.startswith("GPBoost"):
            report, seconds = run.report, run.report["seconds"]
            predict = run.seconds - seconds["setup"] - seconds["fit"]
            times = map(digits, (seconds["setup"], seconds["fit"], predict))
            row = [name.replace(",", f" {report['version']},", 1), run.setting or "lbfgs"]
            rows.append([*row, str(report["iterations"]), *times, f"{report['nugget']:.0e}"])
    return View(rows)


def models_table(results: Results) -> View:
    rows = [["options of fit", "fit s", "log-likelihood"]]
    for options, run in results["satellite-models"].items():
        seconds = run.report["seconds"]["fit"] if "rmse" in run.report else run.seconds
        rows.append([f"`{options}`", digits(seconds), f"{run.report['loglik']:,.0f}"])
    return View(rows)
