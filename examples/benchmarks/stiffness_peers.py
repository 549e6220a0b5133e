"""CHOLMOD, BoomerAMG and MueLu, each tuned on the system that it is to solve."""

import shlex
from dataclasses import replace

from harness import Run, Settings, run_pde, run_peer
from tuning import Race

THREADS = {
    "2 BLAS threads": "--threads 2",
    "1 thread": "--threads 1",
    "2 OpenMP threads": "--threads 2 --cholmod-threads openmp",
}
# Once a factorization takes this long it is nearly all BLAS, and the other threads cannot win.
BLAS_BOUND_SECONDS = 20.0
# The arguments of each setting for the peers' program.
BOOMERAMG = {
    f"threshold {threshold}, {levels} aggressive": ["boomeramg", threshold, levels]
    for levels in ("1", "0")
    for threshold in ("0.25", "0.5")
}
MUELU = {
    f"drop {drop}, {smoother}": ["muelu", drop, smoother]
    for drop in ("0", "0.01", "0.02", "0.005", "0.04")
    for smoother in ("chebyshev", "gauss-seidel")
}
# That is many times what multigrid needs for the largest problem, reading included.
MULTIGRID_LIMIT_SECONDS = 60.0


def cholmod(settings: Settings, system: list[str], orderings: tuple[str, ...]) -> Race:
    """The orderings on two BLAS threads, and then the other threads for the best ordering."""

    def run(setting: str, limit: float) -> Run:
        ordering, threads = setting.split(", ")
        options = ["--solver", "cholmod", "--ordering", ordering, *shlex.split(THREADS[threads])]
        found = run_pde(settings, [*system, *options], limit)
        # A user of CHOLMOD would not run Fadeout's checks of the values.
        seconds = found.report["seconds"]
        seconds = {**seconds, "total": seconds["total"] - seconds["entries"], "entries": 0.0}
        return replace(found, report={**found.report, "seconds": seconds})

    first, *others = THREADS
    race = Race(run).enter(f"{ordering}, {first}" for ordering in orderings)
    if race.winner.seconds > BLAS_BOUND_SECONDS:
        return race
    best = race.winner.setting.partition(",")[0]
    return race.enter(f"{best}, {threads}" for threads in others)


def multigrid(settings: Settings, choices: dict[str, list[str]], system: list[str]) -> Race:
    """On two ranks. `system` is as peer_ranks.cpp takes it."""

    def run(setting: str, limit: float) -> Run:
        return run_peer(settings, [*choices[setting], *system], limit)

    return Race(run, MULTIGRID_LIMIT_SECONDS).enter(choices)
