"""Generates every table of the manual from saved results, between the marks that name it."""

import json
import re
import subprocess
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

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
import matrices
import paper_tables
import pde
import phases
import ranks
import satellite
import summaries
from harness import Settings
from peer_python import script_with
from results import PUBLISHED, NotRunError, Results
from views import Chart, View

ROOT = Path(__file__).parents[2]
FIRST_PAGE = Path("docs/benchmarks.md")
FOLDER = Path("docs/benchmarks")
_SECTION = re.compile(r"(<!-- begin (\S+) -->\n).*?(<!-- end -->)", re.DOTALL)

VIEWS: dict[str, Callable[[Results], View]] = {
    "headlines": summaries.headlines,
    "kernel-peers": kernel_peers.table,
    "kernel-peers-parts": kernel_peers.parts,
    "kernel-solve": kernel_solve.table,
    "kernel-iterations": kernel_iterations.table,
    "kernel-factor": kernel_factor.table,
    "kernel-factor-phases": kernel_factor.phases,
    "growth": kernel_factor.growth_table,
    "paper": partial(paper_tables.table, paper_tables.TABLES),
    **{f"paper-{n}": partial(paper_tables.table, (n,)) for n in paper_tables.TABLES},
    "inverse-factor": inverse_factor.table,
    **{name: partial(hierarchical.table, name) for name in ("hierarchical", "hmat", "ferreus")},
    "satellite": satellite.table,
    "gpboost": satellite.gpboost_table,
    "satellite-models": satellite.models_table,
    "stiffness": summaries.stiffness,
    **{name: partial(matrices.table, name) for name in ("problems", "collection")},
    **{name: partial(pde.table, name) for name in pde.PROBLEMS},
    "algebraic-growth": algebraic_growth.table,
    "gamblets": gamblets.table,
    "bases": gamblets.bases_table,
    "phases": phases.table,
    "threads": ranks.table,
    "busy-machine": busy_machine.table,
    "python": from_python.table,
    "traffic": ranks.traffic_table,
}


def _table(rows: list[list[str]]) -> str:
    lines = [[cell.replace("|", r"\|") for cell in row] for row in rows]
    lines.insert(1, ["---"] * len(rows[0]))
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _machines(folder: Path) -> str:
    lines = {
        "- {cores} cores of an {processor} with {gigabytes:.0f} GB; {system}; Trilinos {trilinos}, "
        "SuiteSparse {suitesparse}, hypre {hypre}, "
        "OpenBLAS {openblas} with its {openblas_routines} routines; {program}\n".format(
            **{key: " ".join(v.split()) if isinstance(v, str) else v for key, v in facts.items()},
            gigabytes=facts["memory_bytes"] / 1e9,
        )
        for facts in (json.loads(path.read_text())["machine"] for path in folder.glob("*.json"))
    }
    return "".join(sorted(lines))


def _source(records: dict[str, dict[str, Any]]) -> str:
    """The commands that repeat a table, and where and when they ran."""
    names: dict[tuple[str, str], list[str]] = {}
    for name, record in records.items():
        size, machine = f" --size {record['size']}" if record["size"] else "", record["machine"]
        place = f"{' '.join(machine['processor'].split())} on {machine['date'][:10]}"
        names.setdefault((size, place), []).append(name)
    sources = (
        f"`./run bench {' '.join(each)}{size}` with an {place}"
        for (size, place), each in names.items()
    )
    return f"Measured by {', and by '.join(sources)}."


def _fill(page: Path, folder: Path, charts: dict[str, Chart]) -> str:
    """The page with the results in the folder. Adds its charts to the others."""

    def section(match: re.Match[str]) -> str:
        opening, name, closing = match.groups()
        if name == "machine":
            return opening + _machines(folder) + closing
        results = Results(folder)
        try:
            view = VIEWS[name](results)
        except NotRunError as missing:
            return f"{opening}This needs `./run bench {missing}`.\n{closing}"
        parts = [_table(view.table)]
        if view.chart:
            charts[name] = view.chart
            what = " against ".join(filter(None, (view.chart.y_label, view.chart.x_label)))
            parts.append(f"![{what}]({FOLDER.relative_to(page.parent) / name}.png)\n")
        if name != "headlines":
            parts.append(f"{view.remarks} {_source(results.used)}\n".lstrip())
        return opening + "\n".join(parts) + closing

    return _SECTION.sub(section, (ROOT / page).read_text())


def _pages() -> list[Path]:
    return [Path("README.md"), FIRST_PAGE, *(FOLDER / p.name for p in (ROOT / FOLDER).glob("*.md"))]


def write(folder: Path, root: Path, settings: Settings) -> Path:
    """Writes the pages below `root` with the results in the folder, and returns the first."""
    (root / FOLDER).mkdir(parents=True, exist_ok=True)
    charts: dict[str, Chart] = {}
    for page in _pages():
        (root / page).write_text(_fill(page, folder, charts))
    if charts:
        files = {str(root / FOLDER / f"{name}.png"): asdict(c) for name, c in charts.items()}
        command = script_with("matplotlib", "draw_chart.py", settings)
        subprocess.run(command, input=json.dumps(files), text=True, check=True)
    return root / FIRST_PAGE


def stale() -> list[Path]:
    """The pages whose tables are not those of the published results."""
    return [page for page in _pages() if _fill(page, PUBLISHED, {}) != (ROOT / page).read_text()]


def tables_of(names: list[str], folder: Path) -> str:
    """For a terminal. A table is left out if it also needs a benchmark that has not run."""
    text = ""
    for name in names:
        try:
            rows = VIEWS[name](Results(folder)).table
        except NotRunError as missing:
            text += f"\n{name}: saved, but its table also needs {missing}\n"
            continue
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        text += f"\n{name}\n"
        for row in rows:
            text += "  ".join(c.rjust(width) for c, width in zip(row, widths, strict=True)) + "\n"
    return text
