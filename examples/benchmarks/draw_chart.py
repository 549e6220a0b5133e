"""Draws charts, given as JSON by file name. It runs in an environment of its own."""

import importlib
import itertools
import json
import sys
from typing import Any

figures: Any = importlib.import_module("matplotlib.figure")
ticker: Any = importlib.import_module("matplotlib.ticker")


def draw(chart: dict[str, Any], picture: str) -> None:
    rows = chart["rows"]
    height = 1.6 + 0.2 * len(rows) if rows else 3.8
    figure = figures.Figure(figsize=(7.2, height), layout="constrained")
    axes = figure.subplots()
    line = "-" if chart["joined"] else ""
    for (name, points), marker in zip(chart["series"].items(), itertools.cycle("os^Dv")):
        axes.plot(*zip(*points, strict=True), marker + line, label=name)
    axes.set(xlabel=chart["x_label"], ylabel=chart["y_label"], xscale="log")
    left, right = axes.get_xlim()
    if right < 100 * left:
        axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 3, 5)))
    axes.xaxis.set_major_formatter(lambda x, _: f"{x:,.7g}")
    axes.xaxis.set_minor_formatter("")
    if rows:
        axes.set_yticks(range(len(rows)), rows)
        axes.set_ylim(len(rows) - 0.5, -0.5)
    elif not chart["linear_y"]:
        axes.set_yscale("log")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside lower center", ncols=2 if not rows else 4, frameon=False)
    figure.savefig(picture, dpi=100)


if __name__ == "__main__":
    for file, drawn in json.load(sys.stdin).items():
        draw(drawn, file)
