"""Fadeout's defaults against CHOLMOD and BoomerAMG, on matrices that were assembled elsewhere."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import generated
import stiffness_peers as peers
from harness import Run, Runs, Settings, fastest, run_pde
from results import Results
from tuning import Race
from views import View, by_case, digits

# Too large for an exact factor to be a fair peer.
WITHOUT_CHOLMOD = ("spe10",)
# The scalar problems of second order. BoomerAMG needs more than the matrix for the others.
WITH_BOOMERAMG = (
    *("tri-graded", "tri-p3", "aniso2d", "boundary-layer", "dg"),
    *("tet-p1", "tet-p2", "layers3d", "spe10", "heat-step"),
)


def _compare(settings: Settings, files: generated.Files) -> Runs:
    name = files.matrix.stem
    races: dict[str, Race] = {}
    if name not in WITHOUT_CHOLMOD:
        races["CHOLMOD"] = peers.cholmod(settings, files.options(), ("metis", "amd"))
    if name in WITH_BOOMERAMG:
        system = [str(files.matrix), str(files.rhs)]
        races["BoomerAMG"] = peers.multigrid(settings, peers.BOOMERAMG, system)
    races = {solver: race for solver, race in races.items() if race.has_winner}
    contenders: dict[str, Callable[[], Run]] = {
        "Fadeout": partial(run_pde, settings, [*files.options(), "--threads", "2"])
    }
    # The coordinates of a scalar problem change neither the factor nor the steps.
    if files.points.exists() and name not in WITH_BOOMERAMG:
        options = [*files.options(with_points=True), "--threads", "2"]
        contenders["Fadeout with coordinates"] = partial(run_pde, settings, options)
    contenders |= {solver: race.rerun for solver, race in races.items()}
    runs = fastest(contenders, {solver: race.winner for solver, race in races.items()})
    return {f"{name}: {solver}": run for solver, run in runs.items()}


def _measure(settings: Settings, folder: Path) -> Runs:
    runs: Runs = {}
    for matrix in sorted(folder.glob("*.mtx")):
        if not matrix.stem.endswith("-rhs"):
            runs |= _compare(settings, generated.Files(matrix))
    return runs


def problems(settings: Settings) -> Runs:
    return _measure(settings, generated.problems(settings))


def collection(settings: Settings) -> Runs:
    return _measure(settings, generated.collection(settings))


def _cells(solver: str, run: Run | None) -> list[str]:
    if run is None:
        return ["", ""]
    steps = "" if solver == "CHOLMOD" else f", {run.report['iterations']}"
    return [digits(run.seconds), (run.setting or run.report["method"]) + steps]


def table(name: str, results: Results) -> View:
    cases = by_case(results[name])
    columns = {
        "Fadeout": ["Fadeout s", "factor, steps"],
        "Fadeout with coordinates": ["with coordinates s", "factor, steps"],
        "CHOLMOD": ["CHOLMOD s", "setting"],
        "BoomerAMG": ["BoomerAMG s", "setting, steps"],
    }
    solvers = [solver for solver in columns if any(solver in runs for runs in cases.values())]
    rows = [["matrix", "unknowns", *(cell for solver in solvers for cell in columns[solver])]]
    for matrix, runs in cases.items():
        cells = [cell for solver in solvers for cell in _cells(solver, runs.get(solver))]
        rows.append([matrix, f"{runs['Fadeout'].report['n']:,}", *cells])
    return View(rows)
