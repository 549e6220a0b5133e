"""What a second thread costs when other programs keep every core busy."""

import os
import statistics
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from harness import Result, Run, Settings, run_fadeout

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


def measure(settings: Settings) -> Result:
    size = settings.size or FULL_SIZE
    diffusion = f"pde --problem diffusion3d --grid {round(size ** (1 / 3))}"
    works = {
        "diffusion3d, algebraic": f"{diffusion} --method algebraic",
        "diffusion3d, geometric": f"{diffusion} --method geometric",
        "kernel system": f"solve --random {size} --nugget 0.01 --tol 1e-6",
    }
    table = [["work", "unknowns", "1 thread s", "2 threads s", "2 threads over 1"]]
    runs: list[Run] = []
    with _busy_cores():
        for name, options in works.items():
            pairs = [
                [run_fadeout(settings.program, f"{options} --threads {t}") for t in (1, 2)]
                for _ in range(REPEATS)
            ]
            one, two = (statistics.median(pair[k].seconds for pair in pairs) for k in (0, 1))
            cells = [f"{one:.2f}", f"{two:.2f}", f"{two / one:.2f}"]
            table.append([name, f"{pairs[0][0].report['n']:,}", *cells])
            runs += [run for pair in pairs for run in pair]
    return Result(f"The median of {REPEATS} runs, beside a busy process a core", table, {}, runs)
