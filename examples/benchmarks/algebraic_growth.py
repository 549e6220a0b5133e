"""How the algebraic factor's iterations, time and memory grow with the problem."""

from functools import partial

import generated
from harness import Runs, Settings, fastest, run_pde
from results import Results
from views import View

# Each problem, and whether it gets its points. Elasticity needs them for its rigid-body modes.
PROBLEMS = {"tet-p1": False, "layers3d": False, "bracket": True}


def measure(settings: Settings) -> Runs:
    """Only the large problems: the small ones are those of the benchmark `problems`."""
    folder = generated.large_problems(settings, list(PROBLEMS))
    systems = {
        name: generated.Files.named(folder, name).options(with_points=with_points)
        for name, with_points in PROBLEMS.items()
    }
    options = ["--method", "algebraic", "--threads", "2"]
    return fastest(
        {name: partial(run_pde, settings, [*system, *options]) for name, system in systems.items()}
    )


def table(results: Results) -> View:
    rows = [["problem", "unknowns", "steps", "seconds", "peak GB", "held GB"]]
    for name, large in results["algebraic-growth"].items():
        small = results["problems"][f"{name}: Fadeout{' with coordinates' * PROBLEMS[name]}"]
        before, after = (
            (r.report["n"], r.report["iterations"], r.seconds, r.peak_bytes, r.report["bytes"])
            for r in (small, large)
        )
        held = f"{large.report['bytes'] / 1e9:.2f}"
        cells = [f"{after[0]:,}", str(after[1]), f"{large.seconds:.2f}", large.gigabytes, held]
        growth = [f"{c} ({b / a:.1f})" for c, a, b in zip(cells, before, after, strict=True)]
        if not results.share_a_processor():
            growth[2] = cells[2]
        rows.append([name, *growth])
    return View(rows)
