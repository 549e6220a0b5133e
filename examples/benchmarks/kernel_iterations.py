"""Belos CG with the default preconditioner and with others, over kernels, nuggets and clouds."""

from typing import Any

from harness import Runs, Settings, run_program
from results import Results
from views import View, digits

FULL_SIZE = 10_000
CLOUDS = ("2D", "3D", "clusters", "tracks", "surface")
KERNELS = ("0.5", "1", "1.5", "2.5", "cauchy")
PEERS = ("none", "block Jacobi", "pivoted 100", "pivoted 500")
TOLERANCE = 1e-8

Outcome = dict[str, Any]


def measure(settings: Settings) -> Runs:
    size = settings.size or FULL_SIZE
    # A dense solve is slow, so only the kernel with the worst rounding gets one.
    return {
        f"{cloud} {kernel}": run_program(
            settings, "kernel_iterations", size, cloud, kernel, *["dense"] * (kernel == "2.5")
        )
        for cloud in CLOUDS
        for kernel in KERNELS
    }


def _peer(found: Outcome, ours: Outcome) -> str:
    seconds = digits(found["seconds"])
    if found["residual"] > TOLERANCE:
        return f"over {seconds} ({found['residual']:.0e})"
    cell = f"{seconds} ({found['iterations']})"
    return f"**{cell}**" if _wins(found, ours) else cell


def _wins(found: Outcome, ours: Outcome) -> bool:
    return bool(found["residual"] <= TOLERANCE and found["seconds"] < ours["seconds"])


def table(results: Results) -> View:
    rows = [["cloud", "nu", "nugget", "Fadeout", "strategy", "residual", "dense", *PEERS]]
    runs = results["kernel-iterations"]
    for name, run in runs.items():
        for cell in run.report["cells"]:
            ours = cell["fadeout"]
            dense = "" if ours["dense_residual"] is None else f"{ours['dense_residual']:.1e}"
            own = [f"{digits(ours['seconds'])} ({ours['iterations']})", ours["strategy"]]
            own += [f"{ours['residual']:.1e}", dense]
            others = [_peer(cell[peer], ours) for peer in PEERS]
            rows.append([*name.split(), f"{cell['nugget']:g}", *own, *others])
    cells = [cell for run in runs.values() for cell in run.report["cells"]]
    steps = max(cell["fadeout"]["iterations"] for cell in cells)
    failed = sum(not cell["fadeout"]["converged"] for cell in cells)
    lost = sum(any(_wins(cell[peer], cell["fadeout"]) for peer in PEERS) for cell in cells)
    points = next(iter(runs.values())).report["n"]
    remarks = (
        f"Of these {len(cells)} systems of {points:,} points, Fadeout failed on {failed}, and took "
        f"at most {steps} steps. Another preconditioner was faster on {lost}."
    )
    return View(rows, remarks=remarks)
