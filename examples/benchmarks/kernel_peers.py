"""Whole kernel solves, against the solvers that a user might pick instead."""

from dataclasses import dataclass
from functools import partial

from harness import Run, Runs, Settings, fastest, run_program
from results import Results
from satellite import data_file
from tuning import Race
from views import View, by_case, digits, dot_chart

# No process of a peer may take longer.
LIMIT_SECONDS = 120.0
# The dense matrix and its factor take 16 bytes an entry.
MOST_DENSE_POINTS = 20_000
# Each peer's name in the program, what its setting counts, and the settings that are tried.
PEERS = {
    "pivoted Cholesky": ("pivoted", "columns", (500, 250, 1000, 100)),
    "tapered CHOLMOD": ("tapered", "neighbours", (100, 300, 30, 1000)),
    "dense LAPACK": ("dense", "", (0,)),
}


@dataclass(frozen=True)
class Case:
    """The kernel is nu, the length, the variance and the nugget. No points mean the satellite's."""

    kernel: tuple[float, float, float, float]
    points: int | None


CASES = {
    "satellite": Case((0.5, 0.115, 6.2, 0.01), None),
    "rough": Case((0.5, 0.2, 1, 0.01), 20_000),
    "rough and small": Case((0.5, 0.2, 1, 0.01), 1_000),
    "smooth and noisy": Case((2.5, 0.2, 1, 1), 50_000),
}


def _compare(settings: Settings, case: Case) -> Runs:
    points = case.points and min(case.points, settings.size or case.points)
    system = [*case.kernel, points or data_file(settings, "train.csv")]

    def run(solver: str, setting: str, limit: float) -> Run:
        number = setting.partition(" ")[0]
        return run_program(settings, "kernel_peers", solver, number, *system, limit=limit)

    races = {
        name: Race(partial(run, solver), LIMIT_SECONDS).enter(f"{n} {unit}" for n in numbers)
        for name, (solver, unit, numbers) in PEERS.items()
        if solver != "dense" or (points and points <= MOST_DENSE_POINTS)
    }
    races = {name: race for name, race in races.items() if race.has_winner}
    contenders = {name: race.rerun for name, race in races.items()}
    return fastest(
        {"Fadeout": partial(run, "fadeout", "0", 0.0), **contenders},
        {name: race.winner for name, race in races.items()},
    )


def measure(settings: Settings) -> Runs:
    return {
        f"{name}: {solver}": run
        for name, case in CASES.items()
        for solver, run in _compare(settings, case).items()
    }


def _cell(solver: str, runs: Runs) -> str:
    if (run := runs.get(solver)) is None:
        too_large = solver == "dense LAPACK" and runs["Fadeout"].report["n"] > MOST_DENSE_POINTS
        return "not tried" if too_large else f"over {LIMIT_SECONDS:.0f}"
    if solver == "dense LAPACK":
        return digits(run.seconds)
    setting = f"{run.setting}, " if run.setting else ""
    return f"{digits(run.seconds)} ({setting}{run.report['iterations']} steps)"


def table(results: Results) -> View:
    cases = by_case(results["kernel-peers"])
    solvers = ["Fadeout", *PEERS]
    rows = [["system", "points", "nu", "nugget", *(f"{solver} s" for solver in solvers)]]
    for name, runs in cases.items():
        nu, _, _, nugget = CASES[name].kernel
        cells = [_cell(solver, runs) for solver in solvers]
        rows.append([name, f"{runs['Fadeout'].report['n']:,}", f"{nu:g}", f"{nugget:g}", *cells])
    seconds = {name: {s: run.seconds for s, run in runs.items()} for name, runs in cases.items()}
    worst = max(run.report["residual"] for runs in cases.values() for run in runs.values())
    remark = f"On 512 exact rows, the largest residual of any solver was {worst:.1e}."
    return View(rows, dot_chart("seconds", seconds), remark)


def parts(results: Results) -> View:
    rows = [["system", "preconditioner", "steps", "set-up s", "applying it s", "products s"]]
    for name, run in results["kernel-peers"].items():
        product, apply = (run.report["seconds"][key] for key in ("product", "apply"))
        if product:
            times = map(digits, (run.seconds - product - apply, apply, product))
            rows.append([*name.split(": "), str(run.report["iterations"]), *times])
    return View(rows)
