"""Runs benchmarks, prints their tables, and saves each as JSON under the build folder."""

import argparse
import json
import sys
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

import gamblets
import hierarchical
import inverse_factor
import kernel_factor
import kernel_iterations
import machine
import pde
import ranks
import satellite
from harness import BenchmarkError, Result, Settings

BENCHMARKS: dict[str, Callable[[Settings], Result]] = {
    "kernel-factor": kernel_factor.measure,
    "kernel-iterations": kernel_iterations.measure,
    "inverse-factor": inverse_factor.measure,
    "hierarchical": hierarchical.measure,
    "hmat": hierarchical.against_hmat,
    "satellite": satellite.measure,
    "pde": pde.measure,
    "gamblets": gamblets.measure,
    "bases": gamblets.bases,
    "ranks": ranks.measure,
    "traffic": ranks.traffic,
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
    settings.results.mkdir(exist_ok=True)
    # A trial at another size, or of one problem, must not replace the full result.
    stem = "-".join(str(part) for part in (name, settings.problem, settings.size) if part)
    path = settings.results / f"{stem}.json"
    record = {"benchmark": name, "machine": machine.describe(settings.program), **asdict(result)}
    path.write_text(json.dumps(record, indent=2) + "\n")
    print(f"saved as {path}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="./run bench", description=__doc__)
    parser.add_argument("name", nargs="?", choices=BENCHMARKS, help="one benchmark (default: all)")
    parser.add_argument("--size", type=int, metavar="N", help="unknowns, in place of the full size")
    parser.add_argument("--problem", choices=pde.PROBLEMS, help="for pde: one problem alone")
    parser.add_argument(
        "--reuse-peers", action="store_true", help="for pde: skip peers that were measured before"
    )
    parser.add_argument("--build", type=Path, required=True, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.size is not None and arguments.size < 1:
        parser.error("--size must be at least 1")
    if (arguments.problem or arguments.reuse_peers) and arguments.name != "pde":
        parser.error("--problem and --reuse-peers apply only to the benchmark pde")

    settings = Settings(
        program=arguments.build / "bin" / "fadeout",
        results=arguments.build / "benchmarks",
        size=arguments.size,
        problem=arguments.problem,
        reuse_peers=arguments.reuse_peers,
    )
    for name in [arguments.name] if arguments.name else BENCHMARKS:
        try:
            result = BENCHMARKS[name](settings)
        except BenchmarkError as error:
            sys.exit(f"{name}: {error}")
        show(name, result)
        save(name, result, settings)


if __name__ == "__main__":
    main()
