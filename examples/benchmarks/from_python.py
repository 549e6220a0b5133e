"""The same jobs from Python and from the program, on the same files."""

import lzma
import shlex
from functools import partial
from pathlib import Path

import satellite
from harness import Run, Runs, Settings, run_command, run_fadeout
from results import Results
from views import View, by_case, digits

FULL_SIZE = 300_000
# The difference to be shown is smaller than the noise of three runs. A turn is several runs in a
# row, because on a virtual machine only memory that was just freed is quick to get.
TURNS = 4
RUNS_A_TURN = 3
# Each kernel system with its dimension and its share of the full size.
CLOUDS = {"small square": (2, 0.01), "square": (2, 1.0), "cube": (3, 0.15)}
MATRICES = ("bcsstk25", "G2_circuit")
KERNEL = "--nu 0.5 --length 0.2 --nugget 0.01"


def _python(settings: Settings, *arguments: object, blas_threads: int = 2) -> Run:
    built = settings.program.parents[1] / "python"
    script = Path(__file__).with_name("from_python_job.py")
    return run_command(
        [str(built / "env/bin/python"), "-B", str(script), *map(str, arguments)],
        {"PYTHONPATH": str(built / "package"), "OPENBLAS_NUM_THREADS": str(blas_threads)},
    )


def _jobs(settings: Settings) -> dict[str, tuple[str, list[object]]]:
    """The arguments of the program and of the script."""
    jobs: dict[str, tuple[str, list[object]]] = {}
    for name, (dimension, share) in CLOUDS.items():
        path = settings.results / f"{name}.npy"
        _python(settings, "draw", path, round(share * (settings.size or FULL_SIZE)), dimension + 1)
        options = f"--points {shlex.quote(str(path))} --value {dimension + 1} {KERNEL}"
        jobs[f"kernel system, {name}"] = f"solve {options}", ["kernel", path]
    train = Path(satellite.data_file(settings, "train.csv"))
    for name in MATRICES:
        path, load = settings.results / f"{name}.mtx", settings.results / f"{name}.npy"
        packed = satellite.data_folder() / "collection" / f"{name}.mtx.xz"
        path.write_bytes(lzma.decompress(packed.read_bytes()))
        header = next(line for line in path.read_text().splitlines() if not line.startswith("%"))
        _python(settings, "draw", load, header.split()[0], 1)
        options = shlex.join(["--matrix", str(path), "--rhs", str(load)])
        jobs[f"sparse system, {name}"] = f"pde {options}", ["sparse", path, load]
    options = f"--points {shlex.quote(str(train))} --value temp --trend linear"
    jobs["fit, satellite"] = f"fit {options}", ["fit", train]
    return jobs


def measure(settings: Settings) -> Runs:
    runs: Runs = {}
    for job, (options, arguments) in _jobs(settings).items():
        contenders = {
            "program": partial(run_fadeout, settings, options),
            "Python": partial(_python, settings, *arguments),
        }
        made: dict[str, list[Run]] = {name: [] for name in contenders}
        for _ in range(TURNS):
            for name, contender in contenders.items():
                made[name] += [contender() for _ in range(RUNS_A_TURN)]
        if arguments[0] == "kernel":
            for name, threads in (("cg", 2), ("cg alone", 1)):
                by_scipy = partial(_python, settings, "cg", *arguments[1:], blas_threads=threads)
                made[name] = [by_scipy() for _ in range(RUNS_A_TURN)]
        for name, all_runs in made.items():
            runs[f"{job}: {name}"] = min(all_runs, key=lambda run: run.seconds)
    return runs


def table(results: Results) -> View:
    header = ["job", "rows", "program s", "Python s", "ratio"]
    rows = [[*header, "SciPy's `cg` s", "the same, one BLAS thread"]]
    for job, runs in by_case(results["python"]).items():
        program, python = runs["program"].seconds, runs["Python"].seconds
        by_scipy = [
            digits(runs[name].seconds) if name in runs else "" for name in ("cg", "cg alone")
        ]
        times = [digits(program), digits(python), f"{python / program:.2f}"]
        rows.append([job, f"{runs['program'].report['n']:,}", *times, *by_scipy])
    return View(rows)
