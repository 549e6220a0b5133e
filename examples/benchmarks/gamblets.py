"""Gamblets: homogenization, the growth of the transform, and the Haar basis beside points."""

import itertools
import math

from harness import Result, Run, Settings, run_fadeout, run_program


def measure(settings: Settings) -> Result:
    side = max(16, math.isqrt(settings.size or 256**2))
    across = side // 8
    models = {
        name: run_program(settings, "gamblet_cost", name, side, across)
        for name in ("gamblets", "points", "factor", "bilinear")
    }
    problem = "gamblets --problem diffusion2d --contrast 100 --radius 3 --threads 2"
    small, large = (
        run_fadeout(settings.program, f"{problem} --grid {n}") for n in (side, 2 * side)
    )
    table = [["work", "unknowns", "seconds", "peak GB", "energy error", "iterations"]]
    rows = [(f"{across**2} functions, {name}", run) for name, run in models.items()]
    for name, run in [*rows, ("transform and solve", small), ("transform and solve", large)]:
        error = f"{run.report['error']:.3g}" if "error" in run.report else ""
        cost = [f"{run.seconds:.2f}", f"{run.peak_bytes / 1e9:.2f}"]
        table.append(
            [name, str(run.report["n"]), *cost, error, str(run.report.get("iterations", ""))]
        )
    figures = {
        "error over that of bilinear elements": models["gamblets"].report["error"]
        / models["bilinear"].report["error"],
        "time for 4 times the unknowns": large.seconds / small.seconds,
        "memory for 4 times the unknowns": large.peak_bytes / small.peak_bytes,
    }
    return Result("2D diffusion, contrast 100", table, figures, [*models.values(), small, large])


def bases(settings: Settings) -> Result:
    size = settings.size or 512**2
    table = [["matrix", "basis", "rho", "entries a row", "seconds", "iterations or E"]]
    runs: list[Run] = []

    def add(matrix: str, basis: str, rho: object, run: Run) -> None:
        entries = f"{run.report['nnz'] / run.report['n']:.0f}"
        quality = run.report.get("iterations", run.report.get("error"))
        table.append([matrix, basis, str(rho), entries, f"{run.seconds:.2f}", f"{quality:.3g}"])
        runs.append(run)

    for dimension in (2, 3):
        side = round(size ** (1 / dimension))
        problem = f"pde --problem diffusion{dimension}d --grid {side} --threads 2"
        matrix = f"stiffness {side}^{dimension}"
        add(
            matrix,
            "points",
            "default",
            run_fadeout(settings.program, f"{problem} --method geometric"),
        )
        for rho in (1.5, 2, 3)[: 5 - dimension]:
            add(
                matrix,
                "haar",
                rho,
                run_fadeout(settings.program, f"{problem} --basis haar --rho {rho}"),
            )
    for dimension, basis, rho in itertools.product((2, 3), ("points", "haar"), (2, 3)):
        side = round(min(size, 4096) ** (1 / dimension))
        add(
            f"Green {side}^{dimension}",
            basis,
            rho,
            run_program(settings, "gamblet_cost", f"green-{basis}", side, dimension, rho),
        )
    title = "Diffusion: its stiffness matrix at contrast 1e4, and its Green's matrix at 100"
    return Result(title, table, {}, runs)
