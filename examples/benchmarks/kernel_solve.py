"""Whole kernel solves at large sizes, from the points to the answer."""

from functools import partial

from harness import Runs, Settings, fastest, run_program
from results import Results
from views import View, digits

FULL_SIZE = 1_000_000
# Each cloud with its share of the full size.
CLOUDS = {"square": 1.0, "clusters": 0.3, "sphere": 0.2, "cube": 0.2}


def measure(settings: Settings) -> Runs:
    size = settings.size or FULL_SIZE
    cases = [(cloud, share, nu) for nu in (0.5, 1.5) for cloud, share in CLOUDS.items()]
    cases += [("square", 0.1, 0.5), ("cube", 1.0, 0.5)]
    sized = [(cloud, max(1, round(share * size)), nu) for cloud, share, nu in cases]
    return fastest(
        {
            " ".join(map(str, case)): partial(run_program, settings, "kernel_solve", *case)
            for case in sized
        }
    )


def table(results: Results) -> View:
    header = ["cloud", "points", "nu", "steps", "factor s", "plan s", "iterate s", "total s"]
    rows = [[*header, "exact products", "peak GB", "residual", "on other rows"]]
    for name, run in results["kernel-solve"].items():
        cloud, _, nu = name.split()
        report, seconds = run.report, run.report["seconds"]
        factor = run.seconds - seconds["operator"] - seconds["solve"]
        times = map(digits, (factor, seconds["operator"], seconds["solve"], run.seconds))
        cost = [digits(run.seconds / report["exact_product"]), run.gigabytes]
        residuals = [f"{report[key]:.1e}" for key in ("residual", "sampled_residual")]
        row = [cloud, f"{report['n']:,}", nu, str(report["iterations"])]
        rows.append([*row, *times, *cost, *residuals])
    return View(rows)
