"""How well the machine is used: each hot phase against its limits, and two threads against one."""

from functools import partial
from typing import Any

from harness import Result, Run, Settings, fastest, run_fadeout, run_program

FULL_SIZE = 1_000_000
PHASES = ("order", "pattern", "entries", "factor", "apply to 1", "apply to 16")
LIMITS = {
    "multiply_adds": "share of multiply-add peak",
    "bytes": "share of bandwidth",
    "fresh_bytes": "share of first-touch rate",
}


def _share(phase: dict[str, Any], report: dict[str, Any], limit: str) -> str:
    return f"{phase[limit] / phase['seconds'] / report[limit]:.0%}" if limit in phase else ""


def measure(settings: Settings) -> Result:
    size = settings.size or FULL_SIZE
    table = [["factor", "phase", "seconds", *LIMITS.values()]]
    figures: dict[str, float] = {}
    runs: list[Run] = []
    for factor in ("ichol", "inverse", "stiffness"):
        runs.append(run_program(settings, "phase_cost", factor, size))
        report = runs[-1].report
        for name in PHASES:
            if phase := report["phases"].get(name):
                shares = [_share(phase, report, limit) for limit in LIMITS]
                table.append([factor, name, f"{phase['seconds']:.3f}", *shares])
        one, many = (report["phases"][name]["seconds"] for name in PHASES[-2:])
        figures[f"{factor}, 16 vectors over one"] = many / one
    figures["peak, 1e9 multiply-adds a second"] = runs[0].report["multiply_adds"] / 1e9
    figures["bandwidth, GB read a second"] = runs[0].report["bytes"] / 1e9
    figures["first touch, GB a second"] = runs[0].report["fresh_bytes"] / 1e9
    title = f"{size:,} unknowns: Matern nu 0.5 in 2D, and diffusion in 3D"
    return Result(title, table, figures, runs)


def threads(settings: Settings) -> Result:
    size = settings.size or FULL_SIZE
    kernel = f"solve --random {size // 5} --nugget 0.01 --tol 1e-6"
    works = {
        "ichol": f"factor --random {size} --method ichol",
        "inverse": f"factor --random {size} --method inverse",
        "kernel system": kernel,
        "diffusion3d": f"pde --problem diffusion3d --grid {round(size ** (1 / 3))}",
    }
    table = [["work", "unknowns", "part", "1 thread s", "2 threads s", "speedup"]]
    runs: list[Run] = []
    for name, options in works.items():
        pair = fastest(
            2, *(partial(run_fadeout, settings.program, f"{options} --threads {t}") for t in (1, 2))
        )
        solve = [run.report["seconds"].get("solve", 0.0) for run in pair]
        parts = {"set-up": [run.seconds - s for run, s in zip(pair, solve, strict=True)]}
        for part, (one, two) in (parts | ({"solve": solve} if solve[0] else {})).items():
            cells = [f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}"]
            table.append([name, f"{pair[0].report['n']:,}", part, *cells])
        runs += pair
    return Result("The faster of 2 runs", table, {}, runs)
