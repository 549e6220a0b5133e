"""Kernel matrices by Fadeout, by CHOLMOD on a tapered covariance, and by dense LAPACK."""

from harness import Chart, Result, Settings, run_program

NAMES = {
    "ichol": "Fadeout, ichol",
    "inverse": "Fadeout, inverse",
    "tapered": "CHOLMOD, tapered",
    "dense": "LAPACK, dense",
}


def measure(settings: Settings) -> Result:
    largest = settings.size or 20_000
    sizes = [max(2, largest // part) for part in (8, 4, 1)]
    runs = [run_program(settings, "tapered_cholmod", size) for size in sizes]
    table = [["points", "factor", "seconds", "MB", "E", "CG iterations"]]
    lines: dict[str, list[tuple[float, float]]] = {}
    for size, run in zip(sizes, runs, strict=True):
        for key, name in NAMES.items():
            if found := run.report.get(key):
                cost = [f"{found['seconds']:.3f}", f"{found['bytes'] / 1e6:.1f}"]
                quality = [f"{found['error']:.1e}", str(found["iterations"])]
                table.append([f"{size:,}", name, *cost, *quality])
                lines.setdefault(name, []).append((size, found["seconds"]))
    title = "Uniform points in 2D, Matern nu 0.5, length 0.2, nugget 0.01; CG to 1e-8"
    return Result(title, table, {}, runs, Chart("points", "seconds to factor", lines))
