"""Fitting and then predicting land-surface temperatures, against GPBoost."""

import os
import shlex
from pathlib import Path

from harness import BenchmarkError, Result, Settings, run_fadeout
from peer_python import run_gpboost


def measure(settings: Settings) -> Result:
    folder = Path(os.environ.get("FADEOUT_DATA_DIR", "../shared/data")) / "satellite"
    train, test = folder / "train.csv", folder / "test.csv"
    if not train.exists():
        raise BenchmarkError(f"there is no {train}; set FADEOUT_DATA_DIR")
    settings.results.mkdir(exist_ok=True)
    model = shlex.quote(str(settings.results / "satellite-model.json"))
    data = f"--points {shlex.quote(str(train))} --value temp --threads 2"
    fit = run_fadeout(settings.program, f"fit {data} --trend linear --out {model}")
    at = shlex.quote(str(test))
    predict = run_fadeout(settings.program, f"predict {data} --model {model} --at {at}")
    peer = run_gpboost(settings, "fit-and-predict", str(train), str(test))

    ours = fit.seconds + predict.seconds
    rows = [
        ("Fadeout", fit.seconds, ours, predict.report),
        (
            f"GPBoost {peer.report['version']}",
            peer.report["seconds"]["fit"],
            peer.seconds,
            peer.report,
        ),
    ]
    table = [["program", "fit s", "total s", "RMSE", "coverage"]]
    for name, fitting, total, report in rows:
        scores = [f"{report['rmse']:.4f}", f"{report['coverage']:.4f}"]
        table.append([name, f"{fitting:.2f}", f"{total:.2f}", *scores])
    return Result(
        title="Satellite temperatures, Matern nu 0.5 with a linear trend",
        table=table,
        figures={"speedup": peer.seconds / ours},
        runs=[fit, predict, peer],
    )
