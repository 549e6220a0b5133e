"""What every benchmark shares: running the program, and the shape of a result."""

import json
import os
import shlex
import statistics
import subprocess
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any


class BenchmarkError(Exception):
    """A run failed, so there is no result."""


@dataclass(frozen=True)
class Run:
    """One process: its arguments, its JSON report and its peak resident memory."""

    arguments: list[str]
    report: dict[str, Any]
    peak_bytes: int

    @property
    def seconds(self) -> float:
        return float(self.report["seconds"]["total"])


@dataclass(frozen=True)
class Chart:
    """Named lines of (x, y) on logarithmic axes."""

    x_label: str
    y_label: str
    lines: dict[str, list[tuple[float, float]]]


@dataclass(frozen=True)
class Result:
    """A table for people, its first row the header, and the runs behind it."""

    title: str
    table: list[list[str]]
    figures: dict[str, float]
    runs: list[Run]
    chart: Chart | None = None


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
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=variables) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        raise BenchmarkError(f"'{shlex.join(arguments)}' ended with status {process.returncode}")
    return Run(arguments, json.loads(output), usage.ru_maxrss * 1024)


def run_fadeout(program: Path, options: str, environment: Mapping[str, str] | None = None) -> Run:
    return run_command([str(program), *shlex.split(options), "--json"], environment)


def _within(limit: float) -> list[str]:
    """What goes before a command to stop it after so many seconds. Zero is no limit."""
    return ["timeout", f"{limit:.2f}"] if limit else []


def run_pde(settings: Settings, options: list[str], limit: float = 0.0) -> Run:
    command = [*_within(limit), str(settings.program), "pde", *options, "--json"]
    # CHOLMOD's OpenMP loops ask for four threads whatever the machine.
    return run_command(command, {"OMP_THREAD_LIMIT": "2"})


def run_program(settings: Settings, name: str, *arguments: object) -> Run:
    """One of the benchmarks' own programs, on two threads."""
    program = settings.program.with_name(f"benchmark_{name}")
    return run_command([str(program), *map(str, arguments)], {"OMP_NUM_THREADS": "2"})


def fastest(repeats: int, *contenders: Callable[[], Run]) -> list[Run]:
    """Each contender's fastest run. They take turns, so that a slow spell meets them all."""
    rounds = [[contender() for contender in contenders] for _ in range(repeats)]
    return [min(runs, key=lambda run: run.seconds) for runs in zip(*rounds, strict=True)]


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


def run_peer(settings: Settings, arguments: list[str], limit: float = 0.0) -> Run:
    """A multigrid peer on two ranks, with the arguments of peer_ranks.cpp."""
    program = settings.program.with_name("benchmark_peer_ranks")
    run = run_on_ranks(2, [*_within(limit), str(program), *arguments])
    # The launcher knows only the largest rank's peak; the program reports their sum.
    return replace(run, peak_bytes=run.report["peak_bytes"])


def factor_and_steps(run: Run) -> str:
    return f"{run.report['method']}, {run.report['iterations']}"


def ratio_figures(ratios: list[float], prefix: str = "") -> dict[str, float]:
    return {
        f"{prefix}geometric mean of the ratios": statistics.geometric_mean(ratios),
        f"{prefix}least ratio": min(ratios),
    }
