"""The fast product and the low-rank root: their growth, and two peers beside the product."""

from harness import Run, Runs, Settings, run_command, run_fadeout, run_program
from peer_python import script_with
from results import Results
from views import View, digits

FULL_SIZE = 1_000_000
# hmat-oss takes 9 kB a point at this size, and minutes at the full one.
HMAT_SIZE = 250_000


def _product(
    settings: Settings, name: str, size: int, tolerance: float = 1e-6, dimension: int = 2
) -> Run:
    return run_program(settings, "hierarchical_cost", name, size, tolerance, dimension)


def _as_tolerance(peer: Run) -> float:
    return min(0.1, max(1e-14, float(peer.report["error"])))


def measure(settings: Settings) -> Runs:
    size = settings.size or FULL_SIZE
    sizes = [max(1, size // 100), max(1, size // 10), size]
    lowrank = "--kernel periodic --length 2 --nugget 0.01 --method lowrank --threads 2"
    return {
        **{f"fast product: {n}": _product(settings, "fast", n) for n in sizes},
        # The exact product is quadratic, and at the full size would take a quarter of an hour.
        f"exact product: {sizes[1]}": _product(settings, "exact", sizes[1]),
        **{f"lowrank: {n}": run_fadeout(settings, f"factor --random {n} {lowrank}") for n in sizes},
    }


def against_hmat(settings: Settings) -> Runs:
    size = settings.size or HMAT_SIZE
    peer = _product(settings, "hmat", size)
    return {"Fadeout": _product(settings, "fast", size, _as_tolerance(peer)), "hmat-oss": peer}


def against_ferreus(settings: Settings) -> Runs:
    """In the plane at the full size and its order 10, and in a cube at a fifth and its order 7."""
    size = settings.size or FULL_SIZE
    command = script_with("ferreus-bbfmm", "ferreus_peer.py", settings)
    runs: Runs = {}
    for shape, count, dimension, order in (
        ("square", size, 2, 10),
        ("cube", max(1, size // 5), 3, 7),
    ):
        arguments = map(str, (count, dimension, order))
        peer = run_command([*command, *arguments], {"RAYON_NUM_THREADS": "2"})
        name = f"ferreus-bbfmm {peer.report['version']}, order {order}, leaf {peer.report['leaf']}"
        runs[f"{shape}, Fadeout"] = _product(
            settings, "fast", count, _as_tolerance(peer), dimension
        )
        runs[f"{shape}, {name}"] = peer
    return runs


def table(name: str, results: Results) -> View:
    rows = [["work", "points", "set-up s", "product s", "peak GB", "error"]]
    for work, run in results[name].items():
        product = run.report["seconds"].get("product", 0.0)
        times = [f"{run.seconds - product:.2f}", digits(product) if product else ""]
        row = [work.partition(":")[0], f"{run.report['n']:,}", *times]
        rows.append([*row, run.gigabytes, f"{run.report['error']:.1e}"])
    return View(rows)
