"""Reuses a peer's measurement, which can take minutes and does not change with Fadeout's code."""

from dataclasses import replace

import machine
from harness import Runs, Settings
from results import NotRunError, Results

# The facts about a machine that may differ between a measurement and its reuse.
_INCIDENTAL = ("date", "commit")
MARK = " (saved "


def load(settings: Settings, name: str) -> Runs:
    """None unless they were measured at this size, on like hardware, with the same libraries."""
    results = Results(settings.results)
    try:
        runs = results[name]
    except NotRunError:
        return {}
    then, now = results.used[name]["machine"], machine.describe(settings.program)
    if results.used[name]["size"] != settings.size or any(
        then.get(key) != now[key] for key in now.keys() - _INCIDENTAL
    ):
        return {}
    date = f"{MARK}{then['date'][:10]})"
    return {
        solver: run if MARK in run.setting else replace(run, setting=run.setting + date)
        for solver, run in runs.items()
        if not solver.startswith("Fadeout")
    }
