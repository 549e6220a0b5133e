"""The built-in grids: Fadeout against CHOLMOD and multigrid, for the set-up and one solve."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import saved_peers
import stiffness_peers as peers
from harness import Run, Runs, Settings, fastest, run_pde, run_peer
from results import Results
from tuning import Race
from views import View, digits

CONTRAST = "1e4"


@dataclass(frozen=True)
class Problem:
    name: str
    dimension: int
    unknowns_per_node: int
    full_grid: int

    def measure(self, settings: Settings) -> Runs:
        grid = self.full_grid
        if settings.size:
            grid = max(2, round((settings.size / self.unknowns_per_node) ** (1 / self.dimension)))
        system = ["--problem", self.name, "--grid", str(grid), "--contrast", CONTRAST]
        on_ranks = [self.name, str(grid), CONTRAST]
        # On a grid in 3D, AMD's order takes several times the work of METIS's.
        orderings = ("amd", "metis") if self.dimension == 2 else ("metis",)
        tuners: dict[str, Callable[[], Race]] = {
            "CHOLMOD": partial(peers.cholmod, settings, system, orderings),
            "MueLu": partial(peers.multigrid, settings, peers.MUELU, on_ranks),
        }
        # Without the rigid-body modes it would be no fair peer for elasticity.
        if self.unknowns_per_node == 1:
            tuners["BoomerAMG"] = partial(peers.multigrid, settings, peers.BOOMERAMG, on_ranks)
        saved = saved_peers.load(settings, self.name) if settings.reuse_peers else {}
        races = {name: tune() for name, tune in tuners.items() if name not in saved}
        races = {name: race for name, race in races.items() if race.has_winner}

        ours = [*system, "--threads", "2"]
        contenders: dict[str, Callable[[], Run]] = {
            "Fadeout": partial(run_pde, settings, [*ours, "--no-coordinates"]),
            "Fadeout with coordinates": partial(run_pde, settings, ours),
            **{name: race.rerun for name, race in races.items()},
        }
        runs = fastest(contenders, {name: race.winner for name, race in races.items()})
        if "MueLu" in races:
            # Its steps show whether two ranks cost MueLu any of its quality.
            setting = runs["MueLu"].setting
            alone = run_peer(settings, [*peers.MUELU[setting], *on_ranks], ranks=1)
            runs["MueLu on 1 rank"] = replace(alone, setting=setting)
        return runs | saved


PROBLEMS = {
    problem.name: problem
    for problem in (
        Problem("diffusion2d", 2, 1, 1024),
        Problem("diffusion3d", 3, 1, 100),
        Problem("elasticity3d", 3, 3, 48),
    )
}


def table(name: str, results: Results) -> View:
    rows = [["solver", "setting", "set-up s", "solve s", "total s", "peak GB", "steps"]]
    for solver, run in results[name].items():
        solve = run.report["seconds"]["solve"]
        times = map(digits, (run.seconds - solve, solve, run.seconds))
        setting = run.setting or f"chose {run.report['method']}"
        rows.append([solver, setting, *times, run.gigabytes, str(run.report["iterations"])])
    return View(rows)
