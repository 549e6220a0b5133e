"""Runs benchmarks, saves each as JSON under the build folder, and writes the pages from those."""

import argparse
import shutil
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import algebraic_growth
import busy_machine
import from_python
import gamblets
import hierarchical
import inverse_factor
import kernel_factor
import kernel_iterations
import kernel_peers
import kernel_solve
import machine
import matrices
import page
import paper_tables
import pde
import phases
import ranks
import results
import satellite
import saved_peers
from harness import BenchmarkError, Runs, Settings

# Each with its quick size.
BENCHMARKS: dict[str, tuple[Callable[[Settings], Runs], int]] = {
    "kernel-peers": (kernel_peers.measure, 3_000),
    "kernel-solve": (kernel_solve.measure, 30_000),
    "kernel-iterations": (kernel_iterations.measure, 2_000),
    "kernel-factor": (kernel_factor.measure, 30_000),
    "growth": (kernel_factor.growth, 80_000),
    **{f"paper-{n}": (partial(paper_tables.measure, n), 4_000) for n in paper_tables.TABLES},
    "inverse-factor": (inverse_factor.measure, 20_000),
    "hierarchical": (hierarchical.measure, 50_000),
    "hmat": (hierarchical.against_hmat, 20_000),
    "ferreus": (hierarchical.against_ferreus, 20_000),
    "satellite": (satellite.measure, 3_000),
    "satellite-models": (satellite.richer_models, 3_000),
    "problems": (matrices.problems, 5_000),
    "collection": (matrices.collection, 5_000),
    "algebraic-growth": (algebraic_growth.measure, 5_000),
    **{name: (problem.measure, 30_000) for name, problem in pde.PROBLEMS.items()},
    "gamblets": (gamblets.measure, 64**2),
    "bases": (gamblets.bases, 32**2),
    "phases": (phases.measure, 100_000),
    "threads": (ranks.measure, 50_000),
    "busy-machine": (busy_machine.measure, 8_000),
    "python": (from_python.measure, 30_000),
    "traffic": (ranks.traffic, 4_000),
}
# Other names for the benchmarks that hold these comparisons.
ALIASES = {
    "paper": [f"paper-{number}" for number in paper_tables.TABLES],
    "tapered": ["kernel-peers"],
    "multigrid": ["problems"],
    "ranks": ["threads"],
}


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
        "--publish", action="store_true", help="run only those named, and put them in the manual"
    )
    parser.add_argument(
        "--check", action="store_true", help="run none; fail unless the manual shows its results"
    )
    parser.add_argument(
        "--matrices", type=Path, metavar="FOLDER", help="generated problems, in place of new ones"
    )
    parser.add_argument(
        "--large-matrices", type=Path, metavar="FOLDER", help="the same at eight times the scale"
    )
    parser.add_argument("--build", type=Path, required=True, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    names = (each for name in arguments.names for each in ALIASES.get(name, [name]))
    arguments.names = list(dict.fromkeys(names))
    if arguments.size is not None and arguments.size < 1:
        parser.error("--size must be at least 1")
    if unknown := [name for name in arguments.names if name not in BENCHMARKS]:
        parser.error(f"there is no benchmark {unknown[0]}; choose from {', '.join(BENCHMARKS)}")
    return arguments


def publish(names: list[str], settings: Settings) -> list[str]:
    """Returns why some results stay out of the manual."""
    refusals = []
    for name in names:
        runs = results.Results(settings.results)[name]
        if any(saved_peers.MARK in run.setting for run in runs.values()):
            refusals.append(f"{name}: not published, since its peers are from an earlier run")
        else:
            shutil.copy(settings.results / f"{name}.json", results.PUBLISHED)
    page.write(results.PUBLISHED, page.ROOT, settings)
    return refusals


def main() -> None:
    arguments = parse_arguments()
    if arguments.check:
        stale = [f"{path} does not show the published results" for path in page.stale()]
        sys.exit("\n".join([*stale, "run `./run bench --publish`"]) if stale else None)
    settings = Settings(
        program=arguments.build / "bin" / "fadeout",
        results=arguments.build / ("quick-benchmarks" if arguments.quick else "benchmarks"),
        size=arguments.size,
        reuse_peers=arguments.reuse_peers,
        matrices=arguments.matrices,
        large_matrices=arguments.large_matrices,
    )
    settings.results.mkdir(exist_ok=True)
    measured, failures = [], []
    for name in arguments.names if arguments.names or arguments.publish else BENCHMARKS:
        measure, quick_size = BENCHMARKS[name]
        sized = replace(settings, size=quick_size) if arguments.quick else settings
        facts = machine.describe(settings.program)
        try:
            results.save(settings.results, name, sized.size, facts, measure(sized))
            measured.append(name)
        except BenchmarkError as error:
            failures.append(f"{name}: {error}")
    print(page.tables_of(measured, settings.results))
    if arguments.publish:
        failures += publish(measured, settings)
    else:
        print(f"the pages start at {page.write(settings.results, settings.results, settings)}")
    sys.exit("\n".join(failures) or None)


if __name__ == "__main__":
    main()
