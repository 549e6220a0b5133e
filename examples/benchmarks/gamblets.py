"""Gamblets: homogenization, the growth of the transform, and the Haar basis beside points."""

import itertools
import math

from harness import Runs, Settings, run_fadeout, run_program
from results import Results
from views import View, digits


def measure(settings: Settings) -> Runs:
    side = max(16, math.isqrt(settings.size or 256**2))
    across = side // 8
    runs = {
        f"{across**2} functions, {name}": run_program(settings, "gamblet_cost", name, side, across)
        for name in ("gamblets", "points", "factor", "bilinear")
    }
    problem = "gamblets --problem diffusion2d --contrast 100 --radius 3 --threads 2"
    for grid in (side, 2 * side):
        runs[f"transform and solve: {grid}"] = run_fadeout(settings, f"{problem} --grid {grid}")
    return runs


def table(results: Results) -> View:
    rows = [["work", "unknowns", "seconds", "peak GB", "energy error", "iterations"]]
    for name, run in results["gamblets"].items():
        error = f"{run.report['error']:.3g}" if "error" in run.report else ""
        row = [name.partition(":")[0], f"{run.report['n']:,}", digits(run.seconds), run.gigabytes]
        rows.append([*row, error, str(run.report.get("iterations", ""))])
    return View(rows)


def bases(settings: Settings) -> Runs:
    """Each run is named by its matrix, its basis and its rho."""
    size = settings.size or 256**2
    runs: Runs = {}
    for dimension in (2, 3):
        side = round(size ** (1 / dimension))
        problem = f"pde --problem diffusion{dimension}d --grid {side} --threads 2"
        matrix = f"stiffness {side}^{dimension}"
        runs[f"{matrix}, points, default"] = run_fadeout(settings, f"{problem} --method geometric")
        for rho in (1.5, 2, 3)[: 5 - dimension]:
            options = f"{problem} --basis haar --rho {rho}"
            runs[f"{matrix}, haar, {rho}"] = run_fadeout(settings, options)
    for dimension, basis, rho in itertools.product((2, 3), ("points", "haar"), (2, 3)):
        side = round(min(size, 4096) ** (1 / dimension))
        runs[f"Green {side}^{dimension}, {basis}, {rho}"] = run_program(
            settings, "gamblet_cost", f"green-{basis}", side, dimension, rho
        )
    return runs


def bases_table(results: Results) -> View:
    rows = [["matrix", "basis", "rho", "entries a row", "seconds", "iterations or E"]]
    for name, run in results["bases"].items():
        entries = f"{run.report['nnz'] / run.report['n']:.0f}"
        quality = run.report.get("iterations", run.report.get("error"))
        rows.append([*name.split(", "), entries, digits(run.seconds), f"{quality:.3g}"])
    return View(rows)
