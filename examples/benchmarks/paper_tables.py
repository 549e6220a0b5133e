"""Reruns the paper's tables with `reference` and `ichol`, each at a size that is affordable."""

import functools
import math
import random
import shlex
from collections.abc import Iterator
from pathlib import Path

from harness import Chart, Result, Run, Settings, run_fadeout
from paper_figures import CASES, MILLION, Case

FULL_SIZE = 50_000
# As multiples of the size. The tables over N leave out a row that is larger; the others shrink.
LARGEST = {"4.1": {"reference": 1.6, "ichol": 26}, "4.2": {"reference": 0.4, "ichol": 6.4}}
SHRUNK = {"reference": 0.1, "ichol": 1}

Point = list[float]


def _bent(size: int, bend: float, draws: random.Random) -> Iterator[Point]:
    for _ in range(size):
        x, y = draws.random(), draws.random()
        yield [x, y, -bend * math.sin(6 * x) * math.cos(2 * (1 - y)) + draws.gauss(0, 1e-3)]


def _frame(draws: random.Random) -> list[Point]:
    """Three random orthonormal vectors in twenty dimensions."""
    frame: list[Point] = []
    for _ in range(3):
        vector = [draws.gauss(0, 1) for _ in range(20)]
        for known in frame:
            along = sum(a * b for a, b in zip(vector, known, strict=True))
            vector = [a - along * b for a, b in zip(vector, known, strict=True)]
        norm = math.hypot(*vector)
        frame.append([a / norm for a in vector])
    return frame


def _shapes(size: int, draws: random.Random) -> Iterator[Point]:
    """A square, a cylinder, a saddle and a cube. The paper does not define its own four shapes."""
    frames = [_frame(draws) for _ in range(4)]
    for k in range(size):
        u, v, w = (draws.random() - 0.5 for _ in range(3))
        circle = (math.cos(math.tau * u) / 2, math.sin(math.tau * u) / 2)
        x, y, z = ((u, v, 0), (*circle, v), (u, v, 2 * u * v), (u, v, w))[k % 4]
        yield [x * a + y * b + z * c for a, b, c in zip(*frames[k % 4], strict=True)]


@functools.cache
def _sites(folder: Path, cloud: str, bend: float, size: int) -> str:
    if cloud == "uniform":
        return f"--random {size}"
    draws = random.Random(0)
    path = folder / f"{cloud}-{bend}-{size}.csv"
    with path.open("w") as file:
        for point in _bent(size, bend, draws) if cloud == "bent" else _shapes(size, draws):
            print(*point, sep=",", file=file)
    return f"--points {shlex.quote(str(path))}"


def _rerun(settings: Settings, case: Case, method: str) -> Run | None:
    scale = settings.size or FULL_SIZE
    size = case.size
    if case.table not in LARGEST:
        size = max(2, min(MILLION, round(scale * SHRUNK[method])))
    elif size > scale * LARGEST[case.table][method]:
        return None
    sites = _sites(settings.results, case.cloud, case.bend, size)
    options = f"factor {sites} {case.options} --method {method} --threads 2"
    return run_fadeout(settings.program, options)


def _cells(run: Run | None) -> list[str]:
    if run is None:
        return [""] * 4
    size, rank, error = (run.report[key] for key in ("n", "rank", "error"))
    return [f"{size:,}", f"{error:.2e}", str(size - rank), f"{run.seconds:.2f}"]


def measure(settings: Settings) -> Result:
    ours = [f"{method}{cell}" for method in SHRUNK for cell in (" N", " E", " failed", " s")]
    table = [["table", "case", "paper N", "paper E", "paper failed", *ours]]
    lines: dict[str, list[tuple[float, float]]] = {}
    runs: list[Run] = []
    for case in CASES:
        reference, ichol = (_rerun(settings, case, method) for method in SHRUNK)
        if ichol is None:
            continue
        paper = [f"{case.size:,}", f"{case.error:.2e}", str(case.failed)]
        table.append([case.table, case.label, *paper, *_cells(reference), *_cells(ichol)])
        runs += filter(None, (reference, ichol))
        if case.table in ("4.3", "4.4"):
            rho = ichol.report["rho"]
            lines.setdefault(f"Table {case.table}, paper", []).append((rho, case.error))
            lines.setdefault(f"Table {case.table}, ichol", []).append((rho, ichol.report["error"]))
    title = "Matern nu 0.5, length 0.2, rho 3 and 2D unless stated. Failed pivots are zeroed"
    return Result(title, table, {}, runs, Chart("rho", "E", lines))
