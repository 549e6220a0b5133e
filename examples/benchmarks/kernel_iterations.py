"""CG iterations with the default preconditioner, over kernels, nuggets and point clouds."""

from typing import Any

from harness import Result, Run, Settings, run_program

FULL_SIZE = 20_000
CLOUDS = ("2D", "3D", "clusters", "tracks", "surface")
KERNELS = ("0.5", "1", "1.5", "2.5", "cauchy")
PEERS = ("none", "block_jacobi", "pivoted_cholesky")
TOLERANCE = 1e-8


def _peer(result: dict[str, Any]) -> str:
    """The iterations, or in brackets the residual at which it was stopped."""
    converged = result["residual"] <= TOLERANCE
    return str(result["iterations"]) if converged else f"({result['residual']:.0e})"


def _row(cloud: str, kernel: str, cell: dict[str, Any]) -> list[str]:
    ours = cell["fadeout"]
    dense = "" if ours["dense_residual"] is None else f"{ours['dense_residual']:.1e}"
    own = [str(ours["iterations"]), ours["strategy"], f"{ours['residual']:.1e}", dense]
    return [cloud, kernel, f"{cell['nugget']:g}", *own, *(_peer(cell[peer]) for peer in PEERS)]


def measure(settings: Settings) -> Result:
    size = settings.size or FULL_SIZE
    table = [["cloud", "nu", "nugget", "iterations", "strategy", "residual", "dense", *PEERS]]
    runs: list[Run] = []
    for cloud in CLOUDS:
        for kernel in KERNELS:
            # A dense solve takes a minute, so only the kernel with the worst rounding gets one.
            dense = ["dense"] if kernel == "2.5" else []
            runs.append(run_program(settings, "kernel_iterations", size, cloud, kernel, *dense))
            table += [_row(cloud, kernel, cell) for cell in runs[-1].report["cells"]]
    ours = [cell["fadeout"] for run in runs for cell in run.report["cells"]]
    ratios = [cell["residual"] / cell["dense_residual"] for cell in ours if cell["dense_residual"]]
    return Result(
        title=f"Belos CG to 1e-8 on the exact operator, {size:,} points, length 0.2",
        table=table,
        figures={
            "most iterations": max(cell["iterations"] for cell in ours),
            "failures": sum(not cell["converged"] for cell in ours),
            "largest residual over that of a dense solve": max(ratios, default=0.0),
        },
        runs=runs,
    )
