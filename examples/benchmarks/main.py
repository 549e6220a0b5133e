"""Runs benchmarks, saves each as JSON under the build folder, and writes a page from those."""

import argparse
import json
import sys
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path

import algebraic_growth
import busy_machine
import gamblets
import hierarchical
import inverse_factor
import kernel_factor
import kernel_iterations
import kernel_solve
import machine
import matrices
import multigrid
import page
import paper_tables
import pde
import phases
import ranks
import satellite
import tapered
from harness import BenchmarkError, Result, Settings

# Each with its quick size.
BENCHMARKS: dict[str, tuple[Callable[[Settings], Result], int]] = {
    "kernel-solve": (kernel_solve.measure, 30_000),
    "kernel-factor": (kernel_factor.measure, 30_000),
    "growth": (kernel_factor.growth, 300_000),
    "threads": (phases.threads, 100_000),
    "busy-machine": (busy_machine.measure, 8_000),
    "phases": (phases.measure, 200_000),
    "paper": (paper_tables.measure, 4_000),
    "tapered": (tapered.measure, 4_000),
    "kernel-iterations": (kernel_iterations.measure, 2_000),
    "inverse-factor": (inverse_factor.measure, 20_000),
    "hierarchical": (hierarchical.measure, 50_000),
    "hmat": (hierarchical.against_hmat, 20_000),
    "ferreus": (hierarchical.against_ferreus, 20_000),
    "satellite": (satellite.measure, 3_000),
    "satellite-models": (satellite.richer_models, 3_000),
    "problems": (matrices.problems, 5_000),
    "collection": (matrices.collection, 5_000),
    "multigrid": (multigrid.measure, 5_000),
    "algebraic-growth": (algebraic_growth.measure, 5_000),
    **{name: (problem.measure, 30_000) for name, problem in pde.PROBLEMS.items()},
    "gamblets": (gamblets.measure, 64**2),
    "bases": (gamblets.bases, 32**2),
    "ranks": (ranks.measure, 50_000),
    "traffic": (ranks.traffic, 4_000),
}


def show(name: str, result: Result) -> None:
    print(f"\n{name}: {result.title}\n")
    widths = [max(map(len, column)) for column in zip(*result.table, strict=True)]
    for row in result.table:
        print("  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)))
    print()
    for figure, value in result.figures.items():
        print(f"{figure}: {value:.3g}")


def save(name: str, result: Result, settings: Settings) -> None:
    record = {
        "benchmark": name,
        "arguments": f"{name} --size {settings.size}" if settings.size else name,
        "machine": machine.describe(settings.program),
        **asdict(result),
    }
    (settings.results / f"{name}.json").write_text(json.dumps(record, indent=2) + "\n")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="./run bench", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"default: all of {', '.join(BENCHMARKS)}")
    sizes = parser.add_mutually_exclusive_group()
    sizes.add_argument("--quick", action="store_true", help="small sizes, with results apart")
    sizes.add_argument("--size", type=int, metavar="N", help="unknowns, in place of the full size")
    parser.add_argument(
        "--reuse-peers", action="store_true", help="skip stiffness peers that were measured before"
    )
    parser.add_argument(
        "--publish", action="store_true", help="run only those named, and rewrite the manual's page"
    )
    parser.add_argument(
        "--matrices", type=Path, metavar="FOLDER", help="generated problems, in place of new ones"
    )
    parser.add_argument(
        "--large-matrices", type=Path, metavar="FOLDER", help="the same at eight times the scale"
    )
    parser.add_argument("--build", type=Path, required=True, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.size is not None and arguments.size < 1:
        parser.error("--size must be at least 1")
    if unknown := [name for name in arguments.names if name not in BENCHMARKS]:
        parser.error(f"there is no benchmark {unknown[0]}; choose from {', '.join(BENCHMARKS)}")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    settings = Settings(
        program=arguments.build / "bin" / "fadeout",
        results=arguments.build / ("quick-benchmarks" if arguments.quick else "benchmarks"),
        size=arguments.size,
        reuse_peers=arguments.reuse_peers,
        matrices=arguments.matrices,
        large_matrices=arguments.large_matrices,
    )
    settings.results.mkdir(exist_ok=True)
    failures = []
    for name in arguments.names if arguments.names or arguments.publish else BENCHMARKS:
        measure, quick_size = BENCHMARKS[name]
        sized = replace(settings, size=quick_size) if arguments.quick else settings
        try:
            result = measure(sized)
        except BenchmarkError as error:
            failures.append(f"{name}: {error}")
            continue
        show(name, result)
        save(name, result, sized)
    folder = page.PAGE.parent if arguments.publish else settings.results
    print(f"\nthe page is {page.write(folder, settings)}")
    sys.exit("\n".join(failures) or None)


if __name__ == "__main__":
    main()
