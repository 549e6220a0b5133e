"""How the algebraic factor's iterations, time and memory grow with the problem."""

from collections.abc import Callable
from functools import partial

import generated
from harness import Result, Run, Settings, fastest, run_pde

METHOD = "algebraic"
# Each problem, and whether it gets its points. Elasticity needs them for its rigid-body modes.
PROBLEMS = {"tet-p1": False, "layers3d": False, "bracket": True}
REPEATS = 3
# Each column, with its value in a run and its format.
MEASURES: dict[str, tuple[Callable[[Run], float], str]] = {
    "unknowns": (lambda run: run.report["n"], ",.0f"),
    "iterations": (lambda run: run.report["iterations"], ".0f"),
    "seconds": (lambda run: run.seconds, ".3g"),
    "peak GB": (lambda run: run.peak_bytes / 1e9, ".3g"),
    "held GB": (lambda run: run.report["bytes"] / 1e9, ".3g"),
}


def _cells(run: Run) -> list[str]:
    return [format(value(run), style) for value, style in MEASURES.values()]


def measure(settings: Settings) -> Result:
    folders = [generated.problems(settings), generated.large_problems(settings, list(PROBLEMS))]
    table = [["problem", "size", *MEASURES]]
    figures: dict[str, float] = {}
    runs: list[Run] = []
    for name, with_points in PROBLEMS.items():
        systems = [generated.Files.named(f, name).options(with_points=with_points) for f in folders]
        options = [[*system, "--method", METHOD, "--threads", "2"] for system in systems]
        small, large = fastest(REPEATS, *(partial(run_pde, settings, each) for each in options))
        ratios = {column: value(large) / value(small) for column, (value, _) in MEASURES.items()}
        table.append([name, "small", *_cells(small)])
        table.append([name, "large", *_cells(large)])
        table.append([name, "ratio", *(f"{ratio:.2f}" for ratio in ratios.values())])
        for column, ratio in ratios.items():
            figure = f"largest ratio of {column}"
            figures[figure] = max(figures.get(figure, 0.0), ratio)
        runs += [small, large]
    return Result(f"The {METHOD} factor, the fastest of {REPEATS} runs", table, figures, runs)
