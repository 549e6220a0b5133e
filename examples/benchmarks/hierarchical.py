"""The fast product and the low-rank root: their growth, and two peers beside the product."""

import itertools
import os

from harness import Result, Run, Settings, run_command, run_fadeout, run_program
from peer_python import script_with

FULL_SIZE = 1_000_000
HEADER = ["work", "points", "set-up s", "apply s", "total s", "peak GB", "error"]


def _product(
    settings: Settings, name: str, size: int, tolerance: float = 1e-6, dimension: int = 2
) -> Run:
    return run_program(settings, "hierarchical_cost", name, size, tolerance, dimension)


def _row(work: str, run: Run, phase: str | None = "product") -> list[str]:
    apply = run.report["seconds"][phase] if phase else 0.0
    seconds = [f"{run.seconds - apply:.3g}", f"{apply:.3g}" if phase else "", f"{run.seconds:.3g}"]
    memory = f"{run.peak_bytes / 1e9:.2f}"
    return [work, str(run.report["n"]), *seconds, memory, f"{run.report['error']:.1e}"]


def _apply(run: Run) -> float:
    return float(run.report["seconds"]["product"])


def _as_tolerance(peer: Run) -> float:
    return min(0.1, max(1e-14, float(peer.report["error"])))


def _growth(seconds: list[float]) -> float:
    return max(after / before for before, after in itertools.pairwise(seconds))


def measure(settings: Settings) -> Result:
    size = settings.size or FULL_SIZE
    sizes = [max(1, size // 100), max(1, size // 10), size]
    products = [_product(settings, "fast", n) for n in sizes]
    lowrank = "--kernel periodic --length 2 --nugget 0.01 --method lowrank --threads 2"
    roots = [run_fadeout(settings.program, f"factor --random {n} {lowrank}") for n in sizes]
    # The exact product is quadratic, and at the full size would take a quarter of an hour.
    exact = _product(settings, "exact", sizes[1])
    return Result(
        title="Uniform points in 2D. Products: Matern nu 0.5, length 0.2",
        table=[
            HEADER,
            *(_row("fast product", run) for run in products),
            _row("exact product", exact),
            *(_row("lowrank, periodic", run, None) for run in roots),
        ],
        figures={
            "product's growth for 10 times the points": _growth([_apply(run) for run in products]),
            "lowrank's growth for 10 times the points": _growth([run.seconds for run in roots]),
        },
        runs=[*products, exact, *roots],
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
    ours = _product(settings, "fast", size, _as_tolerance(peer))
    return Result(
        title="The kernel product at equal error, Matern nu 0.5, length 0.2, uniform in 2D",
        table=[HEADER, _row("Fadeout", ours), _row("hmat-oss", peer)],
        figures={
            "set-up and one product, speedup": peer.seconds / ours.seconds,
            "one product, speedup": _apply(peer) / _apply(ours),
        },
        runs=[ours, peer],
    )


def against_ferreus(settings: Settings) -> Result:
    """In the plane at the full size and its order 10, and in a cube at a fifth and its order 7."""
    size = settings.size or FULL_SIZE
    command = script_with("ferreus-bbfmm", "ferreus_peer.py", settings)
    table, figures, runs = [HEADER], {}, []
    for shape, count, dimension, order in (
        ("square", size, 2, 10),
        ("cube", max(1, size // 5), 3, 7),
    ):
        arguments = map(str, (count, dimension, order))
        peer = run_command([*command, *arguments], {"RAYON_NUM_THREADS": "2"})
        ours = _product(settings, "fast", count, _as_tolerance(peer), dimension)
        name = f"ferreus-bbfmm {peer.report['version']}, order {order}, leaf {peer.report['leaf']}"
        table += [_row(f"{shape}: Fadeout", ours), _row(f"{shape}: {name}", peer)]
        figures[f"one product in the {shape}, speedup"] = _apply(peer) / _apply(ours)
        figures[f"set-up and one product in the {shape}, speedup"] = peer.seconds / ours.seconds
        runs += [ours, peer]
    title = "The kernel product at no larger error, Matern nu 0.5, length 0.2, uniform points"
    return Result(title, table, figures, runs)
