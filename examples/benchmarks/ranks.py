"""Several MPI ranks of one thread each: time and memory, and a model of their messages."""

import itertools
import math
import shlex
import statistics

from harness import Result, Run, Settings, run_on_ranks

FULL_SIZE = 1_000_000
COUNTS = ("messages", "bytes", "rounds", "collectives")
PROJECTED_RANKS = 1024
PROJECTED_ROWS = 1e9 / PROJECTED_RANKS


def measure(settings: Settings) -> Result:
    size = settings.size or FULL_SIZE
    works = {
        "ichol": f"factor --random {size} --method ichol",
        "inverse": f"factor --random {size} --method inverse",
        "diffusion3d": f"pde --problem diffusion3d --grid {round(size ** (1 / 3))}",
    }
    table = [["work", "ranks", "seconds", "largest rank's GB", "E or iterations"]]
    figures: dict[str, float] = {}
    runs: list[Run] = []
    for name, options in works.items():
        command = [str(settings.program), *shlex.split(options), "--threads", "1", "--json"]
        by_ranks = {ranks: run_on_ranks(ranks, command) for ranks in (1, 2, 4)}
        for ranks, run in by_ranks.items():
            quality = run.report.get("error", run.report.get("iterations"))
            memory = f"{run.peak_bytes / 1e9:.2f}"
            table.append([name, str(ranks), f"{run.seconds:.2f}", memory, f"{quality:.3g}"])
        figures[f"{name}, speedup on 2 ranks"] = by_ranks[1].seconds / by_ranks[2].seconds
        figures[f"{name}, memory on 4 ranks"] = by_ranks[4].peak_bytes / by_ranks[1].peak_bytes
        runs += by_ranks.values()
    return Result(f"{size:,} unknowns, one thread a rank", table, figures, runs)


def _fit(runs: list[Run], phase: str, count: str) -> list[str]:
    """Least squares for log(count) = c + a log(rows) + b log(log2(ranks)).

    Every size meets every number of ranks, so the two slopes can be fitted one at a time.
    """
    logs = [math.log(run.report[phase][count]) for run in runs]
    rows = [math.log(run.report["rows"]) for run in runs]
    ranks = [math.log(math.log2(run.report["ranks"])) for run in runs]
    a = statistics.linear_regression(rows, logs).slope
    b, c = statistics.linear_regression(ranks, [y - a * x for x, y in zip(rows, logs, strict=True)])
    misfit = max(abs(y - c - a * x - b * z) for x, z, y in zip(rows, ranks, logs, strict=True))
    projected = math.exp(c) * PROJECTED_ROWS**a * math.log2(PROJECTED_RANKS) ** b
    model = f"{math.exp(c):.3g} n^{a:.2f} (log2 P)^{b:.2f}"
    measured = f"{runs[-1].report[phase][count]:.3g}"
    return [model, f"{math.expm1(misfit):.0%}", measured, f"{projected:.2g}"]


def traffic(settings: Settings) -> Result:
    program = str(settings.program.with_name("benchmark_rank_traffic"))
    largest = settings.size or 64_000
    table = [["work", "phase", "count", "model", "worst misfit", "largest run", "projection"]]
    runs: list[Run] = []
    for work in ("ichol", "inverse", "diffusion3d"):
        cases = itertools.product((largest // 8, largest), (2, 4, 8, 16))
        found = [run_on_ranks(ranks, [program, work, str(rows)]) for rows, ranks in cases]
        for phase, count in itertools.product(("set-up", "apply"), COUNTS):
            table.append([work, phase, count, *_fit(found, phase, count)])
        runs += found
    title = (
        "What the busiest of P ranks with n rows each sends. The last column is a projection to "
        f"a billion rows on {PROJECTED_RANKS} ranks, not a measurement"
    )
    return Result(title, table, {}, runs)
