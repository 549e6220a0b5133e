"""What a second thread costs when other programs keep every core busy."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from harness import Runs, Settings, run_fadeout
from results import Results
from views import View, by_case, digits

FULL_SIZE = 64_000
REPEATS = 9
# It ends by itself if this script is killed.
BUSY_LOOP = "import os\nparent = os.getppid()\nwhile os.getppid() == parent: sum(range(10**6))"


@contextmanager
def _busy_cores() -> Iterator[None]:
    with ExitStack() as stack:
        for _ in os.sched_getaffinity(0):
            process = stack.enter_context(subprocess.Popen([sys.executable, "-c", BUSY_LOOP]))
            stack.callback(process.kill)
        yield


def measure(settings: Settings) -> Runs:
    size = settings.size or FULL_SIZE
    diffusion = f"pde --problem diffusion3d --grid {round(size ** (1 / 3))}"
    works = {
        "diffusion3d, algebraic": f"{diffusion} --method algebraic",
        "diffusion3d, geometric": f"{diffusion} --method geometric",
        "kernel system": f"solve --random {size} --nugget 0.01 --tol 1e-6",
    }
    runs: Runs = {}
    with _busy_cores():
        for name, options in works.items():
            pairs = [
                [run_fadeout(settings, f"{options} --threads {t}") for t in (1, 2)]
                for _ in range(REPEATS)
            ]
            for threads, made in enumerate(zip(*pairs, strict=True), 1):
                runs[f"{name}: {threads}"] = sorted(made, key=lambda run: run.seconds)[REPEATS // 2]
    return runs


def table(results: Results) -> View:
    rows = [["work", "unknowns", "1 thread s", "2 threads s"]]
    for work, runs in by_case(results["busy-machine"]).items():
        times = [digits(run.seconds) for run in runs.values()]
        rows.append([work, f"{runs['1'].report['n']:,}", *times])
    return View(rows)
