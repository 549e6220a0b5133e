"""What a page shows of the results: a table, and perhaps a chart."""

from dataclasses import dataclass, field

from harness import Runs


@dataclass(frozen=True)
class Chart:
    """Named series of (x, y) on logarithmic axes. With `rows`, y is the index of one of those."""

    x_label: str
    y_label: str
    series: dict[str, list[tuple[float, float]]]
    rows: list[str] = field(default_factory=list)
    joined: bool = True
    linear_y: bool = False


@dataclass(frozen=True)
class View:
    """The first row of the table is its header. The remarks stand below it."""

    table: list[list[str]]
    chart: Chart | None = None
    remarks: str = ""


def digits(value: float) -> str:
    """Two or three of them, which is as many as the machines can repeat."""
    return f"{value:,.0f}" if value >= 99.95 else f"{value:#.{3 if value >= 1 else 2}g}"


def by_case(runs: Runs) -> dict[str, Runs]:
    """Groups runs that are named "case: solver"."""
    cases: dict[str, Runs] = {}
    for name, run in runs.items():
        case, _, solver = name.partition(": ")
        cases.setdefault(case, {})[solver] = run
    return cases


def dot_chart(x_label: str, cases: dict[str, dict[str, float]]) -> Chart:
    """A row for each case, with a dot for each solver."""
    series: dict[str, list[tuple[float, float]]] = {}
    for row, values in enumerate(cases.values()):
        for solver, value in values.items():
            series.setdefault(solver, []).append((value, row))
    return Chart(x_label, "", series, list(cases), joined=False)
