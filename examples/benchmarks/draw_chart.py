"""Draws a saved result's chart. It runs in an environment of its own; see peer_python.py."""

import importlib
import json
import sys
from pathlib import Path
from typing import Any

figures: Any = importlib.import_module("matplotlib.figure")


def draw(result: str, picture: str) -> None:
    chart = json.loads(Path(result).read_text())["chart"]
    figure = figures.Figure(figsize=(6.4, 3.8), layout="constrained")
    axes = figure.subplots()
    for name, points in chart["lines"].items():
        axes.loglog(*zip(*points, strict=True), marker="o", label=name)
    axes.set(xlabel=chart["x_label"], ylabel=chart["y_label"])
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(picture, dpi=100)


if __name__ == "__main__":
    draw(*sys.argv[1:])
