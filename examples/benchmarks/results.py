"""The JSON file of each benchmark: its machine, and its runs by name."""

import json
import re
from pathlib import Path
from typing import Any

from harness import Run, Runs
from machine import Facts

PUBLISHED = Path(__file__).parents[2] / "docs" / "benchmarks" / "results"


class NotRunError(Exception):
    """A table needs a benchmark that has no saved result."""


def _portable(value: object) -> object:
    """Without the folders of the machine that measured it, and without digits that are noise."""
    if isinstance(value, dict):
        return {key: _portable(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_portable(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.7g}")
    return re.sub(r"^\.*/.*/", "", value) if isinstance(value, str) else value


def save(folder: Path, name: str, size: int | None, machine: Facts, runs: Runs) -> None:
    """With a line for each run, so that the change of a result is easy to read."""
    lines = [
        f"    {json.dumps(key)}: {json.dumps(_portable(vars(run)))}" for key, run in runs.items()
    ]
    head = f'{{\n  "size": {json.dumps(size)},\n  "machine": {json.dumps(machine)},\n'
    (folder / f"{name}.json").write_text(head + '  "runs": {\n' + ",\n".join(lines) + "\n  }\n}\n")


class Results:
    """Reads a folder of results, and remembers which were asked for."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.used: dict[str, dict[str, Any]] = {}

    def __getitem__(self, name: str) -> Runs:
        path = self._folder / f"{name}.json"
        record = json.loads(path.read_text()) if path.exists() else {}
        if not isinstance(record.get("runs"), dict):
            raise NotRunError(name)
        self.used[name] = record
        return {key: Run(**run) for key, run in record["runs"].items()}

    def share_a_processor(self) -> bool:
        """Whether the times of the results that were asked for can be compared."""
        return len({record["machine"]["processor"] for record in self.used.values()}) == 1
