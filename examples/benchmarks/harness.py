"""What every benchmark shares: running a program, and the shape of a measurement."""

import json
import os
import shlex
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

# Noise can decide a comparison of short runs, so they are repeated and the fastest counts. Work
# that has taken this many seconds in all is not run again.
REPEATS = 3
ENOUGH_SECONDS = 10.0


class BenchmarkError(Exception):
    """A run failed, so there is no result."""


@dataclass(frozen=True)
class Run:
    """One process. `wall` is all of its time, and `setting` names what tuning chose."""

    arguments: list[str]
    report: dict[str, Any]
    peak_bytes: int
    wall: float
    setting: str = ""

    @property
    def seconds(self) -> float:
        return float(self.report["seconds"]["total"])

    @property
    def gigabytes(self) -> str:
        return f"{self.peak_bytes / 1e9:.2f}"


# What a benchmark measures: one run for each piece of work, by its name.
Runs = dict[str, Run]


@dataclass(frozen=True)
class Settings:
    """`size` is None for each benchmark's own full size. The folders replace generated ones."""

    program: Path
    results: Path
    size: int | None
    reuse_peers: bool
    matrices: Path | None = None
    large_matrices: Path | None = None


def run_command(command: list[str], environment: Mapping[str, str] | None = None) -> Run:
    """Runs a program that prints JSON in a process of its own, so that the peak is its alone."""
    arguments = [Path(command[0]).name, *command[1:]]
    print(*arguments, file=sys.stderr)
    variables = {**os.environ, **(environment or {})}
    start = time.monotonic()
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=variables) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        raise BenchmarkError(f"'{shlex.join(arguments)}' ended with status {process.returncode}")
    return Run(arguments, json.loads(output), usage.ru_maxrss * 1024, time.monotonic() - start)


def within(limit: float) -> list[str]:
    """What goes before a command to stop it after so many seconds. Zero is no limit."""
    return ["timeout", f"{limit:.2f}"] if limit else []


def run_fadeout(settings: Settings, options: str, simd: str = "", limit: float = 0.0) -> Run:
    command = [*within(limit), str(settings.program), *shlex.split(options), "--json"]
    return run_command(command, {"FADEOUT_SIMD": simd} if simd else {})


def run_pde(settings: Settings, options: list[str], limit: float = 0.0) -> Run:
    command = [*within(limit), str(settings.program), "pde", *options, "--json"]
    # CHOLMOD's OpenMP loops ask for four threads whatever the machine.
    return run_command(command, {"OMP_THREAD_LIMIT": "2"})


def run_program(settings: Settings, name: str, *arguments: object, limit: float = 0.0) -> Run:
    """One of the benchmarks' own programs, on two threads."""
    program = settings.program.with_name(f"benchmark_{name}")
    command = [*within(limit), str(program), *map(str, arguments)]
    return run_command(command, {"OMP_NUM_THREADS": "2", "OMP_THREAD_LIMIT": "2"})


def run_on_ranks(ranks: int, command: list[str]) -> Run:
    """With one thread a rank. The peak is that of the largest."""
    environment = {
        "OMPI_ALLOW_RUN_AS_ROOT": "1",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
        "OMPI_MCA_rmaps_base_oversubscribe": "1",
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
    }
    return run_command(["mpirun", "-n", str(ranks), *command], environment)


def run_peer(settings: Settings, arguments: list[str], limit: float = 0.0, ranks: int = 2) -> Run:
    """A multigrid peer, with the arguments of peer_ranks.cpp."""
    program = settings.program.with_name("benchmark_peer_ranks")
    run = run_on_ranks(ranks, [*within(limit), str(program), *arguments])
    # The launcher knows only the largest rank's peak; the program reports their sum.
    return replace(run, peak_bytes=run.report["peak_bytes"])


def fastest(
    contenders: Mapping[str, Callable[[], Run]],
    earlier: Runs | None = None,
    enough: float = ENOUGH_SECONDS,
) -> Runs:
    """Each contender's fastest run. They take turns, so that a slow spell meets them all.

    An earlier run of a contender, from its tuning, counts as its first turn. The second turn is two
    runs in a row, because on a virtual machine only memory that was just freed is quick to get.
    """
    runs: dict[str, list[Run]] = {name: [] for name in contenders}
    for name, run in (earlier or {}).items():
        runs[name].append(run)
    for wanted in (1, REPEATS):
        for name, contender in contenders.items():
            made = runs[name]
            while len(made) < wanted and sum(run.seconds for run in made) < enough:
                made.append(contender())
    return {name: min(made, key=lambda run: run.seconds) for name, made in runs.items()}
