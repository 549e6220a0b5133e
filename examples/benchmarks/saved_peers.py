"""Keeps a peer's measurement, which can take minutes and does not change with Fadeout's code."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path

from harness import Run
from machine import Fact
from tuning import Tuned

# The facts about a machine that may differ between a measurement and its reuse.
_INCIDENTAL = ("date", "commit")


def save(path: Path, tuned: Tuned, machine: Mapping[str, Fact]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(".partial")
    partial.write_text(json.dumps({"machine": machine, **asdict(tuned)}, indent=2) + "\n")
    partial.replace(path)


def load(path: Path, machine: Mapping[str, Fact]) -> Tuned | None:
    """None unless it was measured on like hardware, with the same compiler and libraries."""
    if not path.exists():
        return None
    record = json.loads(path.read_text())
    if any(record["machine"].get(key) != machine[key] for key in machine.keys() - _INCIDENTAL):
        return None
    return Tuned(
        f"{record['setting']} (saved {record['machine']['date'][:10]})",
        Run(**record["best"]),
        [Run(**run) for run in record["runs"]],
    )
