"""The fast product and the low-rank root: their growth, a whole solve, and hmat-oss beside them."""

import itertools
import os

from harness import Result, Run, Settings, run_fadeout, run_program

FULL_SIZE = 1_000_000
HEADER = ["work", "points", "set-up s", "apply s", "total s", "peak GB", "error"]


def _product(settings: Settings, name: str, size: int, tolerance: float = 1e-6) -> Run:
    return run_program(settings, "hierarchical_cost", name, size, tolerance)


def _row(work: str, run: Run, phase: str | None, error: str = "error") -> list[str]:
    apply = run.report["seconds"][phase] if phase else 0.0
    seconds = [f"{run.seconds - apply:.3g}", f"{apply:.3g}" if phase else "", f"{run.seconds:.3g}"]
    memory = f"{run.peak_bytes / 1e9:.2f}"
    return [work, str(run.report["n"]), *seconds, memory, f"{run.report[error]:.1e}"]


def _growth(seconds: list[float]) -> float:
    return max(after / before for before, after in itertools.pairwise(seconds))


def measure(settings: Settings) -> Result:
    size = settings.size or FULL_SIZE
    sizes = [max(1, size // 100), max(1, size // 10), size]
    products = [_product(settings, "fast", n) for n in sizes]
    lowrank = "--kernel periodic --length 2 --nugget 0.01 --method lowrank --threads 2"
    roots = [run_fadeout(settings.program, f"factor --random {n} {lowrank}") for n in sizes]
    solve = run_fadeout(
        settings.program, f"solve --random {size} --nugget 0.01 --tol 1e-6 --threads 2"
    )
    # The exact product is quadratic, and at the full size would take a quarter of an hour.
    exact = _product(settings, "exact", sizes[1])
    exact_seconds = exact.report["seconds"]["product"] * (size / sizes[1]) ** 2
    return Result(
        title="Uniform points in 2D. Products and the solve: Matern nu 0.5, length 0.2",
        table=[
            HEADER,
            *(_row("fast product", run, "product") for run in products),
            _row("exact product", exact, "product"),
            *(_row("lowrank, periodic", run, None) for run in roots),
            _row(f"solve, {solve.report['iterations']} iterations", solve, "solve", "residual"),
        ],
        figures={
            "product's growth for 10 times the points": _growth(
                [run.report["seconds"]["product"] for run in products]
            ),
            "lowrank's growth for 10 times the points": _growth([run.seconds for run in roots]),
            "solve over one exact product, scaled by N^2": solve.seconds / exact_seconds,
        },
        runs=[*products, exact, *roots, solve],
    )


def against_hmat(settings: Settings) -> Result:
    """At the largest size, up to the full one, that hmat-oss is projected to hold."""
    size = settings.size or FULL_SIZE
    trial = _product(settings, "hmat", max(1, size // 16))
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    # Its memory grows like N log N.
    while 1.5 * trial.peak_bytes * size / trial.report["n"] > 0.85 * memory:
        size //= 2
    peer = _product(settings, "hmat", size)
    ours = _product(settings, "fast", size, min(0.1, max(1e-14, peer.report["error"])))
    return Result(
        title="The kernel product at equal error, Matern nu 0.5, length 0.2, uniform in 2D",
        table=[HEADER, _row("Fadeout", ours, "product"), _row("hmat-oss", peer, "product")],
        figures={
            "set-up and one product, speedup": peer.seconds / ours.seconds,
            "one product, speedup": peer.report["seconds"]["product"]
            / ours.report["seconds"]["product"],
        },
        runs=[ours, peer],
    )
