"""Fadeout's defaults against BoomerAMG at its best on 2 ranks, from the matrix alone."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import generated
import machine
import pde
from harness import (
    BenchmarkError,
    Result,
    Run,
    Settings,
    factor_and_steps,
    fastest,
    ratio_figures,
    run_pde,
    run_peer,
)
from tuning import Race

SCALAR_PROBLEMS = (
    *("tri-graded", "tri-p3", "aniso2d", "boundary-layer", "dg"),
    *("tet-p1", "tet-p2", "layers3d", "spe10", "heat-step"),
)
GRIDS = ("diffusion3d", "diffusion2d")
REPEATS = 3
# No process may take longer, reading included. That is many times what the largest problem needs.
LIMIT_SECONDS = 60.0


@dataclass(frozen=True)
class System:
    """Its arguments for `fadeout pde`, and for the peers' program."""

    name: str
    ours: list[str]
    peers: list[str]


def _systems(settings: Settings) -> Iterator[System]:
    folder = generated.problems(settings)
    for name in SCALAR_PROBLEMS:
        files = generated.Files.named(folder, name)
        yield System(name, files.options(), [str(files.matrix), str(files.rhs)])
    for name in GRIDS:
        problem = pde.PROBLEMS[name]
        grid = str((problem.with_size(settings.size) if settings.size else problem).grid)
        ours = ["--problem", name, "--grid", grid, "--contrast", pde.CONTRAST, "--no-coordinates"]
        yield System(name, ours, [name, grid, pde.CONTRAST])


def _compare(settings: Settings, system: System) -> tuple[str, Run, Run]:
    """The peer's best setting, its run, and Fadeout's."""

    def run_setting(setting: str, limit: float) -> Run:
        return run_peer(settings, [*pde.BOOMERAMG[setting], *system.peers], limit)

    race = Race(run_setting, first_limit=LIMIT_SECONDS)
    for setting in pde.BOOMERAMG:
        race.enter(setting)
    winner = race.winner()
    peer, ours = fastest(
        REPEATS,
        partial(run_setting, winner, LIMIT_SECONDS),
        partial(run_pde, settings, [*system.ours, "--threads", "2"], LIMIT_SECONDS),
    )
    return winner, peer, ours


def measure(settings: Settings) -> Result:
    peer_columns = ["BoomerAMG s", "its setting", "its steps"]
    table = [["problem", "unknowns", *peer_columns, "Fadeout s", "factor, steps", "ratio"]]
    ratios: list[float] = []
    runs: list[Run] = []
    systems = list(_systems(settings))
    for system in systems:
        try:
            setting, peer, ours = _compare(settings, system)
        except BenchmarkError as error:
            print(error, file=sys.stderr)
            table.append([system.name, *["-"] * (len(table[0]) - 2), "failed"])
            continue
        ratios.append(peer.seconds / ours.seconds)
        row = [system.name, f"{ours.report['n']:,}"]
        row += [f"{peer.seconds:.3g}", setting, str(peer.report["iterations"])]
        table.append([*row, f"{ours.seconds:.3g}", factor_and_steps(ours), f"{ratios[-1]:.2f}"])
        runs += [peer, ours]
    if not ratios:
        raise BenchmarkError("no problem was solved by both; was the program built with hypre?")
    figures = {**ratio_figures(ratios), "problems that failed": len(systems) - len(ratios)}
    title = (
        f"The fastest of {REPEATS} runs, with hypre {machine.describe(settings.program)['hypre']}; "
        "a ratio is BoomerAMG's time over Fadeout's"
    )
    return Result(title, table, figures, runs)
