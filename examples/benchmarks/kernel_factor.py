"""The supernodal factor from order to factor: against the plain algorithm, and as N grows."""

from functools import partial

from harness import Run, Runs, Settings, fastest, run_fadeout
from paper_figures import BY_SIZE
from results import Results
from views import Chart, View, by_case, digits

PHASES = ("order", "pattern", "entries", "factor")
# The options and the instruction set of each way to run ichol.
WAYS = {
    "ichol": ("", ""),
    "ichol, single": ("--precision single", ""),
    "ichol, AVX2": ("", "avx2"),
    "ichol, single, AVX2": ("--precision single", "avx2"),
}
# The paper's last row in 3D does not fit in memory.
LARGEST = {2: 2_560_000, 3: 1_280_000}


def _factor(settings: Settings, size: int, dimension: int, options: str, simd: str = "") -> Run:
    problem = f"factor --random {size} --dim {dimension} --length 0.2 --rho 3 --threads 2"
    return run_fadeout(settings, f"{problem} {options}", simd)


def measure(settings: Settings) -> Runs:
    size = settings.size or 1_000_000
    runs: Runs = {}
    for dimension, points in ((2, size), (3, max(1, size * 3 // 10))):
        factor = partial(_factor, settings, points, dimension)
        ways = {
            name: partial(factor, f"--method ichol {options}", simd)
            for name, (options, simd) in WAYS.items()
        }
        found = fastest({**ways, "reference": partial(factor, "--method reference")})
        runs |= {f"{dimension}D: {name}": run for name, run in found.items()}
    return runs


def growth(settings: Settings) -> Runs:
    """At the sizes of the paper's Tables 4.1 and 4.2."""
    return fastest(
        {
            f"{row.dimension}D: {row.size}": partial(
                _factor, settings, row.size, row.dimension, "--method ichol"
            )
            for row in BY_SIZE
            if row.size <= min(LARGEST[row.dimension], max(20_000, settings.size or row.size))
        }
    )


def _failed(run: Run) -> str:
    return str(run.report["n"] - run.report["rank"])


def table(results: Results) -> View:
    rows = [["points", "method", "seconds", "speedup", "E", "failed pivots", "peak GB"]]
    for cloud, runs in by_case(results["kernel-factor"]).items():
        points = f"{runs['reference'].report['n']:,} in {cloud}"
        for name, run in runs.items():
            time = [digits(run.seconds), f"{runs['reference'].seconds / run.seconds:.0f}"]
            quality = [f"{run.report['error']:.2e}", _failed(run)]
            rows.append([points, name, *time, *quality, run.gigabytes])
            points = ""
    series: dict[str, list[tuple[float, float]]] = {}
    for row in BY_SIZE:
        series.setdefault(f"{row.dimension}D, as published", []).append((row.size, row.seconds))
    for cloud, runs in by_case(results["growth"]).items():
        series[f"{cloud}, ichol"] = [(run.report["n"], run.seconds) for run in runs.values()]
    return View(rows, Chart("points", "seconds", series))


def phases(results: Results) -> View:
    rows = [["cloud", "method", *(f"{phase} s" for phase in PHASES)]]
    for cloud, runs in by_case(results["kernel-factor"]).items():
        for name, run in runs.items():
            rows.append([cloud, name, *(f"{run.report['seconds'].get(p, 0):.2f}" for p in PHASES)])
    return View(rows)


def growth_table(results: Results) -> View:
    header = ["table", "points", "paper s", "paper E", "ichol s", "ichol E", "failed pivots"]
    rows = [[*header, "entries a row", "factor GB", "peak GB"]]
    for row in BY_SIZE:
        if run := results["growth"].get(f"{row.dimension}D: {row.size}"):
            report = run.report
            paper = [f"4.{row.dimension - 1}", f"{row.size:,}", digits(row.seconds)]
            ours = [digits(run.seconds), f"{report['error']:.2e}", _failed(run)]
            size = [f"{report['nnz'] / row.size:.0f}", f"{report['bytes'] / 1e9:.2f}"]
            rows.append([*paper, f"{row.error:.2e}", *ours, *size, run.gigabytes])
    return View(rows)
