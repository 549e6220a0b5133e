"""The supernodal factor from order to factor: against the plain algorithm, and as N grows."""

from functools import partial

from harness import Chart, Result, Run, Settings, fastest, run_fadeout

PHASES = ("order", "pattern", "entries", "factor")


def _factor(settings: Settings, size: int, options: str = "", method: str = "ichol") -> Run:
    problem = f"factor --random {size} --length 0.2 --rho 3 --method {method} --threads 2"
    return run_fadeout(settings.program, f"{problem} {options}")


def _row(name: str, run: Run) -> list[str]:
    report = run.report
    seconds = [f"{report['seconds'].get(phase, 0):.2f}" for phase in (*PHASES, "total")]
    quality = [f"{report['error']:.2e}", str(report["n"] - report["rank"])]
    return [name, f"{report['n']:,}", *seconds, *quality, f"{run.peak_bytes / 1e9:.2f}"]


def measure(settings: Settings) -> Result:
    size = settings.size or 1_000_000
    cases = [(size, ""), (size, "--nu 1"), (max(1, size * 3 // 10), "--dim 3")]
    plane, smoother, volume = fastest(3, *(partial(_factor, settings, *case) for case in cases))
    plane_reference, volume_reference = (_factor(settings, *cases[k], "reference") for k in (0, 2))
    runs = {
        "2D, ichol": plane,
        "2D, ichol, nu 1": smoother,
        "2D, reference": plane_reference,
        "3D, ichol": volume,
        "3D, reference": volume_reference,
    }
    header = ["case", "points", *PHASES, "total s", "E", "failed pivots", "peak GB"]
    analysis = plane.report["seconds"]["order"] + plane.report["seconds"]["pattern"]
    return Result(
        title="Uniform points, Matern nu 0.5, length 0.2, rho 3; ichol is the fastest of 3 runs",
        table=[header, *(_row(name, run) for name, run in runs.items())],
        figures={
            "speedup in 2D": plane_reference.seconds / plane.seconds,
            "speedup in 3D": volume_reference.seconds / volume.seconds,
            "share of the order and the pattern in 2D": analysis / plane.seconds,
            "time of nu 1 over that of nu 0.5": smoother.seconds / plane.seconds,
        },
        runs=list(runs.values()),
    )


def growth(settings: Settings) -> Result:
    size = settings.size or 5_000_000
    runs = [_factor(settings, max(1, size // part)) for part in (100, 30, 10, 3, 1)]
    table = [["points", "seconds", "entries a row", "factor GB", "peak GB", "E"]]
    for run in runs:
        report = run.report
        memory = [f"{report['bytes'] / 1e9:.2f}", f"{run.peak_bytes / 1e9:.2f}"]
        work = [f"{run.seconds:.2f}", f"{report['nnz'] / report['n']:.0f}"]
        table.append([f"{report['n']:,}", *work, *memory, f"{report['error']:.2e}"])
    tenth, whole = runs[2], runs[-1]
    figures = {
        "time for the last 10 times the points": whole.seconds / tenth.seconds,
        "memory for the last 10 times the points": whole.peak_bytes / tenth.peak_bytes,
        "peak over the factor's own size": whole.peak_bytes / whole.report["bytes"],
    }
    lines = {
        phase: [(run.report["n"], run.report["seconds"][phase]) for run in runs]
        for phase in ("total", *PHASES)
    }
    title = "ichol on uniform points in 2D, Matern nu 0.5, length 0.2, rho 3"
    return Result(title, table, figures, runs, Chart("points", "seconds", lines))
