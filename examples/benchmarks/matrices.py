"""Fadeout's defaults against CHOLMOD at its best, on matrices that were assembled elsewhere."""

import os
import shlex
import statistics
import subprocess
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from harness import BenchmarkError, Result, Run, Settings, fastest, run_command

# About the unknowns of a problem at the generator's scale 1.
FULL_SIZE = 150_000
# Too large for an exact factor to be a fair peer, and beyond the geometric one.
LEFT_OUT = ("spe10",)
# A setting of CHOLMOD is stopped once it has taken this many times the best so far.
PATIENCE = 1.3
ORDERINGS = ("metis", "amd")
THREADS = {
    "2 BLAS threads": "--threads 2",
    "1 thread": "--threads 1",
    "2 OpenMP threads": "--threads 2 --cholmod-threads openmp",
}


def _folder(settings: Settings) -> Path:
    root = Path(__file__).parents[2]
    data = os.environ.get("FADEOUT_DATA_DIR", str(root / ".." / "shared" / "data"))
    folder = settings.results / "matrices"
    scale = (settings.size or FULL_SIZE) / FULL_SIZE
    command = [root / "tests" / "make_problems", settings.program.parents[1], folder, f"{scale:g}"]
    made = subprocess.run(list(map(str, command)), env={**os.environ, "FADEOUT_DATA_DIR": data})
    if made.returncode != 0:
        raise BenchmarkError("the matrices could not be made; set FADEOUT_DATA_DIR")
    return folder


def _pde(settings: Settings, matrix: Path, options: list[str], limit: float = 0.0) -> Run:
    rhs = matrix.with_name(f"{matrix.stem}-rhs.mtx")
    command = [str(settings.program), "pde", "--matrix", str(matrix), *options, "--json"]
    command += ["--rhs", str(rhs)] if rhs.exists() else []
    # CHOLMOD's OpenMP loops ask for four threads whatever the machine.
    return run_command(["timeout", f"{limit:.2f}", *command], {"OMP_THREAD_LIMIT": "2"})


def _cholmod_seconds(run: Run) -> float:
    """Without Fadeout's checks of the values, which a user of CHOLMOD would not run."""
    return run.seconds - float(run.report["seconds"]["entries"])


def _cholmod_options(ordering: str, threads: str) -> list[str]:
    return ["--solver", "cholmod", "--ordering", ordering, *shlex.split(THREADS[threads])]


def _best_cholmod(settings: Settings, matrix: Path) -> tuple[str, str]:
    """The ordering on two BLAS threads, and then the threads for that ordering."""
    seconds: dict[tuple[str, str], float] = {}
    waits: list[float] = []

    def attempt(ordering: str, threads: str) -> None:
        start = time.monotonic()
        limit = 1.0 + PATIENCE * min(waits) if waits else 0.0
        try:
            run = _pde(settings, matrix, _cholmod_options(ordering, threads), limit)
        except BenchmarkError:
            if not waits:
                raise
            return
        waits.append(time.monotonic() - start)
        seconds[ordering, threads] = _cholmod_seconds(run)

    first, *others = THREADS
    for ordering in ORDERINGS:
        attempt(ordering, first)
    winner, _ = min(seconds, key=seconds.__getitem__)
    for threads in others:
        attempt(winner, threads)
    return min(seconds, key=seconds.__getitem__)


def _compare(settings: Settings, name: str, ways: list[str], repeats: int) -> Result:
    header = ["matrix", "unknowns", "CHOLMOD s", "its setting"]
    table = [header + [cell for way in ways for cell in (f"{way} s", "factor, steps", "ratio")]]
    ratios: dict[str, list[float]] = {way: [] for way in ways}
    runs: list[Run] = []
    for matrix in sorted((_folder(settings) / name).glob("*.mtx")):
        if matrix.stem.endswith("-rhs") or matrix.stem in LEFT_OUT:
            continue
        setting = _best_cholmod(settings, matrix)
        points = ["--points", str(matrix.with_name(f"{matrix.stem}-points.csv"))]
        choices = [_cholmod_options(*setting), ["--threads", "2"], ["--threads", "2", *points]]
        contenders: list[Callable[[], Run]] = [
            partial(_pde, settings, matrix, options) for options in choices[: len(ways) + 1]
        ]
        peer, *ours = fastest(repeats, *contenders)
        seconds = _cholmod_seconds(peer)
        row = [matrix.stem, f"{peer.report['n']:,}", f"{seconds:.3g}", ", ".join(setting)]
        for way, run in zip(ways, ours, strict=True):
            ratios[way].append(seconds / run.seconds)
            factor = f"{run.report['method']}, {run.report['iterations']}"
            row += [f"{run.seconds:.3g}", factor, f"{ratios[way][-1]:.2f}"]
        table.append(row)
        runs += [peer, *ours]
    figures: dict[str, float] = {}
    for way, values in ratios.items():
        figures[f"{way}, geometric mean of the ratios"] = statistics.geometric_mean(values)
        figures[f"{way}, least ratio"] = min(values)
    title = f"The fastest of {repeats} runs; a ratio is CHOLMOD's time over Fadeout's"
    return Result(title, table, figures, runs)


def problems(settings: Settings) -> Result:
    return _compare(settings, "problems", ["Fadeout", "with coordinates"], repeats=3)


def collection(settings: Settings) -> Result:
    return _compare(settings, "collection", ["Fadeout"], repeats=5)
