"""Writes saved results into the benchmarks page, each between the marks that name it."""

import json
import re
import subprocess
from pathlib import Path
from typing import Any

from harness import Settings
from peer_python import script_with

PAGE = Path(__file__).parents[2] / "docs" / "benchmarks.md"
_SECTION = re.compile(r"(<!-- begin (\S+) -->\n).*?(<!-- end -->)", re.DOTALL)


def _table(rows: list[list[str]]) -> str:
    lines = [[cell.replace("|", r"\|") for cell in row] for row in rows]
    lines.insert(1, ["---"] * len(rows[0]))
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _machines(records: list[dict[str, Any]], kept: list[str]) -> str:
    lines = {
        "- {cores} cores of an {processor} with {gigabytes:.0f} GB; {system}; Trilinos {trilinos}, "
        "SuiteSparse {suitesparse}, OpenBLAS {openblas}; {program}\n".format(
            **{key: " ".join(v.split()) if isinstance(v, str) else v for key, v in facts.items()},
            gigabytes=facts["memory_bytes"] / 1e9,
        )
        for facts in (record["machine"] for record in records)
    }
    return "".join(sorted(lines.union(kept)))


def _section(name: str, record: dict[str, Any]) -> str:
    text = f"`./run bench {record['arguments']}`, on {record['machine']['date'][:10]}, "
    text += f"{' '.join(record['machine']['processor'].split())}. "
    text += f"{record['title']}.\n\n{_table(record['table'])}"
    if record["figures"]:
        figures = [[figure, f"{value:.3g}"] for figure, value in record["figures"].items()]
        text += "\n" + _table([["figure", "value"], *figures])
    if chart := record.get("chart"):
        text += f"\n![{chart['y_label']} against {chart['x_label']}]({name}.png)\n"
    return text


def write(folder: Path, settings: Settings) -> Path:
    """The manual's own page keeps a section that has no new result; a copy leaves it out."""
    records = {path.stem: json.loads(path.read_text()) for path in settings.results.glob("*.json")}
    records = {name: record for name, record in records.items() if "benchmark" in record}
    for name, record in records.items():
        if record.get("chart"):
            files = [str(settings.results / f"{name}.json"), str(folder / f"{name}.png")]
            subprocess.run(script_with("matplotlib", "draw_chart.py", settings) + files, check=True)

    def fill(section: re.Match[str]) -> str:
        opening, name, closing = section.groups()
        if name == "machine":
            # The sections that the manual keeps still need their machines.
            kept = section[0].splitlines(keepends=True)[1:-1] if folder == PAGE.parent else []
            return opening + _machines(list(records.values()), kept) + closing
        if name in records:
            return opening + _section(name, records[name]) + closing
        return section[0] if folder == PAGE.parent else f"{opening}Not run.\n{closing}"

    path = folder / PAGE.name
    path.write_text(_SECTION.sub(fill, PAGE.read_text()))
    return path
