"""Whole kernel solves, from the points to the answer."""

import shlex
from functools import partial

from harness import Result, Run, Settings, fastest, run_fadeout, run_program
from satellite import data_file

FULL_SIZE = 1_000_000
# Each cloud with its share of the full size.
CLOUDS = {"square": 1.0, "clusters": 0.3, "sphere": 0.2, "cube": 0.2}
SATELLITE = "--value temp --length 0.115 --variance 6.2 --nugget 0.01 --tol 1e-6 --threads 2"
REPEATS = 3


def _row(points: str, nu: str, run: Run) -> list[str]:
    report, seconds = run.report, run.report["seconds"]
    factor = run.seconds - seconds["operator"] - seconds["solve"]
    times = [f"{s:.2f}" for s in (factor, seconds["operator"], seconds["solve"], run.seconds)]
    exact, sampled = report.get("exact_product"), report.get("sampled_residual")
    return [
        points,
        *map(str, (report["n"], nu, report["neighbors"], report["iterations"])),
        *times,
        f"{run.seconds / exact:.3g}" if exact else "",
        f"{run.peak_bytes / 1e9:.2f}",
        f"{report['residual']:.1e}",
        f"{sampled:.1e}" if sampled else "",
    ]


def measure(settings: Settings) -> Result:
    size = settings.size or FULL_SIZE
    tenth = max(1, size // 10)
    cases = [
        (cloud, max(1, round(share * size)), nu)
        for nu in ("0.5", "1.5")
        for cloud, share in CLOUDS.items()
    ]
    cases += [("square", tenth, "0.5"), ("cube", tenth, "0.5"), ("cube", size, "0.5")]
    satellite = f"solve --points {shlex.quote(data_file(settings, 'train.csv'))} {SATELLITE}"
    *runs, measured = fastest(
        REPEATS,
        *(partial(run_program, settings, "kernel_solve", *case) for case in cases),
        partial(run_fadeout, settings.program, satellite),
    )
    seconds = {case: run.seconds for case, run in zip(cases, runs, strict=True)}
    header = ["points", "n", "nu", "neighbors", "iterations", "factor s", "plan s", "iterate s"]
    header += ["total s", "exact products", "peak GB", "residual", "on other rows"]
    return Result(
        title=f"Defaults to a residual of 1e-6, the fastest of {REPEATS} runs",
        table=[
            header,
            *(_row(cloud, nu, run) for (cloud, _, nu), run in zip(cases, runs, strict=True)),
            _row("satellite", "0.5", measured),
        ],
        figures={
            f"growth for 10 times the points, {cloud}": seconds[cloud, size, "0.5"]
            / seconds[cloud, tenth, "0.5"]
            for cloud in ("square", "cube")
        },
        runs=[*runs, measured],
    )
