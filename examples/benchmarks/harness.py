"""What every benchmark shares: running the program, and the shape of a result."""

import json
import os
import shlex
import subprocess
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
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
    """`size` is None for each benchmark's own full size."""

    program: Path
    results: Path
    size: int | None
    reuse_peers: bool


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
