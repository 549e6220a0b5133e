"""The supernodal factor against the plain sequential algorithm, from order to factor."""

from harness import Result, Run, Settings, run_fadeout

FULL_SIZE = 1_000_000


def _row(run: Run) -> list[str]:
    report = run.report
    return [
        report["method"],
        str(report["threads"]),
        f"{run.seconds:.2f}",
        f"{report['error']:.2e}",
        str(report["rank"]),
        f"{report['nnz'] / report['n']:.1f}",
        f"{run.peak_bytes / 1e9:.2f}",
    ]


def measure(settings: Settings) -> Result:
    size = settings.size or FULL_SIZE
    problem = f"factor --random {size} --dim 2 --nu 0.5 --length 0.2 --rho 3"
    ichol = run_fadeout(settings.program, f"{problem} --method ichol --threads 2")
    reference = run_fadeout(settings.program, f"{problem} --method reference --threads 1")
    header = ["method", "threads", "seconds", "E", "rank", "entries a row", "peak GB"]
    return Result(
        title=f"{size:,} uniform points in 2D, Matern nu 0.5, length 0.2, rho 3",
        table=[header, _row(ichol), _row(reference)],
        figures={"speedup": reference.seconds / ichol.seconds},
        runs=[ichol, reference],
    )
