"""Threads and MPI ranks: time and memory, and the messages of many ranks."""

import itertools
import shlex
from functools import partial

from harness import Runs, Settings, fastest, run_fadeout, run_on_ranks
from results import Results
from views import View, by_case, digits

FULL_SIZE = 400_000
COUNTS = ("messages", "bytes", "rounds", "collectives")


def measure(settings: Settings) -> Runs:
    size = settings.size or FULL_SIZE
    works = {
        "ichol": f"factor --random {size} --method ichol",
        "inverse": f"factor --random {size} --method inverse",
        "kernel solve": f"solve --random {size} --nugget 0.01 --tol 1e-6",
        "diffusion3d": f"pde --problem diffusion3d --grid {round(size ** (1 / 3))}",
    }
    runs: Runs = {}
    for name, options in works.items():
        command = [str(settings.program), *shlex.split(options), "--threads", "1", "--json"]
        runs |= fastest(
            {
                f"{name}: 1 thread": partial(run_fadeout, settings, f"{options} --threads 1"),
                f"{name}: 2 threads": partial(run_fadeout, settings, f"{options} --threads 2"),
                f"{name}: 2 ranks": partial(run_on_ranks, 2, command),
            }
        )
        runs[f"{name}: 4 ranks"] = run_on_ranks(4, command)
    return runs


def table(results: Results) -> View:
    times = ("1 thread", "2 threads", "2 ranks")
    memory = ("1 thread", "2 ranks", "4 ranks")
    rows = [["work", "unknowns", *(f"{way} s" for way in times), *(f"{way} GB" for way in memory)]]
    for work, runs in by_case(results["threads"]).items():
        cells = [digits(runs[way].seconds) for way in times] + [runs[w].gigabytes for w in memory]
        rows.append([work, f"{runs['1 thread'].report['n']:,}", *cells])
    return View(rows)


def traffic(settings: Settings) -> Runs:
    program = str(settings.program.with_name("benchmark_rank_traffic"))
    rows = settings.size or 32_000
    sizes = ((max(1, rows // 8), 16), (rows, 4), (rows, 16))
    return {
        f"{work}: {n} on {ranks}": run_on_ranks(ranks, [program, work, str(n)])
        for work, (n, ranks) in itertools.product(("ichol", "inverse", "diffusion3d"), sizes)
    }


def traffic_table(results: Results) -> View:
    rows = [["work", "phase", "ranks", "rows a rank", *COUNTS]]
    for work, runs in by_case(results["traffic"]).items():
        for phase, run in itertools.product(("set-up", "apply"), runs.values()):
            counts = [f"{run.report[phase][count]:,.0f}" for count in COUNTS]
            size = [str(run.report["ranks"]), f"{run.report['rows']:,.0f}"]
            rows.append([work, phase, *size, *counts])
    return View(rows)
