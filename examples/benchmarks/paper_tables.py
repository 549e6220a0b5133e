"""Reruns the paper's Tables 4.3 to 4.8, at its million points or as near as the machine allows."""

import functools
import math
import os
import random
import shlex
import sys
from collections.abc import Iterator
from pathlib import Path

from harness import BenchmarkError, Run, Runs, Settings, run_fadeout
from paper_figures import CASES, MILLION, Case
from results import Results
from views import Chart, View, digits

TABLES = ("4.3", "4.4", "4.5", "4.6", "4.7", "4.8")
LIMIT_SECONDS = 300.0
MEMORY_BYTES = 0.9 * os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
# The shares of the full size that a row may have. A trial at the last predicts its cost.
SHARES = (1, 0.7, 0.5, 0.35, 0.25, 0.175, 0.125, 0.06, 0.02)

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


def _run(settings: Settings, case: Case, size: int) -> Run:
    sites = _sites(settings.results, case.cloud, case.bend, size)
    options = f"factor {sites} {case.options} --method ichol --threads 2"
    return run_fadeout(settings, options, limit=LIMIT_SECONDS)


def _fits(small: Run, trial: Run, size: int) -> bool:
    """The entries of a row grow like log N, and its work like their square."""
    (n0, row0), (n1, row1) = (
        (r.report["n"], r.report["nnz"] / r.report["n"]) for r in (small, trial)
    )
    longer = 1 + (1 - row0 / row1) * math.log(size / n1) / math.log(n1 / n0)
    bytes_needed = trial.report["bytes"] * size / n1 * longer
    return bool(
        bytes_needed < MEMORY_BYTES and trial.seconds * size / n1 * longer**2 < LIMIT_SECONDS
    )


def _largest(settings: Settings, case: Case) -> Run:
    sizes = [max(2, round(share * (settings.size or MILLION))) for share in SHARES]
    small, trial = (_run(settings, case, size) for size in (max(1, sizes[-1] // 2), sizes[-1]))
    for size in sizes[:-1]:
        if _fits(small, trial, size):
            try:
                return _run(settings, case, size)
            except BenchmarkError as error:
                print(error, file=sys.stderr)
    return trial


def _owner(case: Case) -> Case:
    """One row of Table 4.5 is also in Table 4.4."""
    return next(other for other in CASES if other.label == case.label.removesuffix(", nu 0.5"))


def measure(number: str, settings: Settings) -> Runs:
    cases = [case for case in CASES if case.table == number and _owner(case) == case]
    return {case.label: _largest(settings, case) for case in cases}


def table(numbers: tuple[str, ...], results: Results) -> View:
    rows = [["table", "case", "paper E", "paper failed", "points", "E", "failed", "seconds", "GB"]]
    series: dict[str, list[tuple[float, float]]] = {}
    for case in (case for case in CASES if case.table in numbers):
        run = results[f"paper-{_owner(case).table}"][_owner(case).label]
        size, rank, error = (run.report[key] for key in ("n", "rank", "error"))
        paper = [f"{case.error:.2e}", f"{case.failed:,}"]
        ours = [f"{size:,}", f"{error:.2e}", f"{size - rank:,}", digits(run.seconds), run.gigabytes]
        rows.append([case.table, case.label, *paper, *ours])
        if case.table in ("4.3", "4.4"):
            rho = run.report["rho"]
            series.setdefault(f"Table {case.table}, paper", []).append((rho, case.error))
            series.setdefault(f"Table {case.table}, ichol", []).append((rho, error))
    return View(rows, Chart("rho", "E", series))
