"""Fadeout against CHOLMOD and multigrid on 2 cores: set-up plus one solve, and peak memory."""

import itertools
import re
import shlex
from dataclasses import dataclass, replace
from functools import partial

import machine
import saved_peers
from harness import BenchmarkError, Result, Run, Settings, run_pde, run_peer
from tuning import Candidate, Tuned, tune

CONTRAST = "1e4"
DROP_TOLERANCES = ("0", "0.01", "0.02", "0.04")
SMOOTHERS = ("gauss-seidel", "chebyshev")
# Each setting's arguments for the peers' program.
BOOMERAMG = {
    f"threshold {threshold}, {levels} aggressive": ["boomeramg", threshold, levels]
    for levels in ("1", "0")
    for threshold in ("0.25", "0.5")
}


@dataclass(frozen=True)
class Problem:
    """The peers are tuned at `trial_grid`, and everything is measured at `grid`."""

    name: str
    dimension: int
    unknowns_per_node: int
    grid: int
    trial_grid: int

    def with_size(self, unknowns: int) -> "Problem":
        grid = max(2, round((unknowns / self.unknowns_per_node) ** (1 / self.dimension)))
        return replace(self, grid=grid, trial_grid=min(grid, self.trial_grid))

    def measure(self, settings: Settings) -> Result:
        return _compare(settings, self.with_size(settings.size) if settings.size else self)


PROBLEMS = {
    problem.name: problem
    for problem in (
        Problem("diffusion2d", 2, 1, grid=1024, trial_grid=384),
        Problem("diffusion3d", 3, 1, grid=100, trial_grid=56),
        Problem("elasticity3d", 3, 3, grid=48, trial_grid=24),
    )
}

# A solver's settings by name.
Candidates = dict[str, Candidate]


def _pde(settings: Settings, problem: Problem, options: str, grid: int) -> Run:
    system = f"--problem {problem.name} --grid {grid} --contrast {CONTRAST}"
    return run_pde(settings, shlex.split(f"{system} {options}"))


def _on_two_ranks(settings: Settings, problem: Problem, peer: list[str], grid: int) -> Run:
    return run_peer(settings, [*peer, problem.name, str(grid), CONTRAST])


def _solvers(settings: Settings, problem: Problem) -> dict[str, Candidates]:
    def pde(options: str) -> Candidate:
        return partial(_pde, settings, problem, options)

    def on_two_ranks(*peer: str) -> Candidate:
        return partial(_on_two_ranks, settings, problem, list(peer))

    # In 3D AMD can win a small trial, and then need several times METIS's work at the full size.
    orderings = ("amd", "metis") if problem.dimension == 2 else ("metis",)
    threads = {
        "2 BLAS threads": "--threads 2",
        "2 OpenMP threads": "--threads 2 --cholmod-threads openmp",
        "1 thread": "--threads 1",
    }
    muelu = list(itertools.product(DROP_TOLERANCES, SMOOTHERS))
    solvers = {
        "Fadeout": {"defaults": pde("--threads 2")},
        "Fadeout, no coordinates": {"defaults": pde("--threads 2 --no-coordinates")},
        "CHOLMOD": {
            f"{ordering}, {name}": pde(f"--solver cholmod --ordering {ordering} {options}")
            for ordering in orderings
            for name, options in threads.items()
        },
        "MueLu, 1 rank": {
            f"drop {drop}, {smoother}": pde(
                f"--solver muelu --drop-tol {drop} --smoother {smoother} --threads 1"
            )
            for drop, smoother in muelu
        },
        "MueLu, 2 ranks": {
            f"drop {drop}, {smoother}": on_two_ranks("muelu", drop, smoother)
            for drop, smoother in muelu
        },
    }
    # Without the rigid-body modes it would be no fair peer for elasticity.
    if problem.unknowns_per_node == 1:
        solvers["BoomerAMG, 2 ranks"] = {
            name: on_two_ranks(*peer) for name, peer in BOOMERAMG.items()
        }
    return solvers


def _measure_solver(
    settings: Settings, problem: Problem, solver: str, candidates: Candidates
) -> Tuned | None:
    if solver.startswith("Fadeout"):
        return tune(candidates, problem.trial_grid, problem.grid)
    stem = re.sub(r"\W+", "-", f"{problem.name} {problem.grid} {solver}".lower())
    path = settings.results / "peers" / f"{stem}.json"
    facts = machine.describe(settings.program)
    if settings.reuse_peers and (saved := saved_peers.load(path, facts)):
        return saved
    tuned = tune(candidates, problem.trial_grid, problem.grid)
    if tuned:
        saved_peers.save(path, tuned, facts)
    return tuned


def _cells(run: Run) -> list[str]:
    report = run.report
    solve = report["seconds"]["solve"]
    return [
        f"{run.seconds - solve:.2f}",
        f"{solve:.2f}",
        f"{run.seconds:.2f}",
        f"{run.peak_bytes / 1e9:.2f}",
        f"{report['nnz'] / report['n']:.1f}",
        str(report["iterations"]),
        f"{report['residual']:.1e}",
    ]


def _compare(settings: Settings, problem: Problem) -> Result:
    columns = ["set-up s", "solve s", "total s", "peak GB", "entries a row", "steps", "residual"]
    table = [["solver", "setting", *columns, "time over Fadeout's"]]
    runs: list[Run] = []
    ours: Run | None = None
    for solver, candidates in _solvers(settings, problem).items():
        tuned = _measure_solver(settings, problem, solver, candidates)
        if tuned is None and ours is None:
            raise BenchmarkError("Fadeout failed, so there is nothing to compare")
        if tuned is None:
            table.append([solver, "failed", *["-"] * len(columns), "-"])
            continue
        ours = ours or tuned.best
        runs.extend(tuned.runs)
        ratio = f"{tuned.best.seconds / ours.seconds:.2f}"
        table.append([solver, tuned.setting, *_cells(tuned.best), ratio])
    title = f"{problem.grid}^{problem.dimension} nodes, contrast {CONTRAST}, residual 1e-8"
    return Result(title, table, {}, runs)
