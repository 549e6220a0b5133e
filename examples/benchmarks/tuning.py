"""Finds a solver's fastest setting with few runs at the full size."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from harness import BenchmarkError, Run

# Noise can decide a comparison of short runs, so they are repeated and the fastest counts.
MOST_REPEATS = 3
# Once a solver has used this much at the full size, it gets no other setting and no repeat.
BUDGET_SECONDS = 30.0
# A small trial cannot tell apart settings that are within this factor of the fastest.
CLOSE = 1.25

# A setting, run at the grid that it is given.
Candidate = Callable[[int], Run]


@dataclass(frozen=True)
class Tuned:
    """The fastest run at the full size, the name of its setting, and every run made to find it."""

    setting: str
    best: Run
    runs: list[Run]


def _attempt(candidate: Candidate, grid: int) -> Run | None:
    try:
        return candidate(grid)
    except BenchmarkError as error:
        print(error, file=sys.stderr)
        return None


def tune(candidates: Mapping[str, Candidate], trial_grid: int, grid: int) -> Tuned | None:
    """Ranks the settings at `trial_grid`, and measures the leaders at `grid`. None if they fail."""
    attempts = {name: _attempt(candidate, trial_grid) for name, candidate in candidates.items()}
    trials = {name: run for name, run in attempts.items() if run}
    ranking = sorted(trials, key=lambda name: trials[name].seconds)
    if not ranking:
        return None
    if trial_grid == grid:
        return Tuned(ranking[0], trials[ranking[0]], list(trials.values()))

    finals: list[tuple[str, Run]] = []

    def has_time() -> bool:
        return sum(run.seconds for _, run in finals) < BUDGET_SECONDS

    def fastest() -> tuple[str, Run]:
        return min(finals, key=lambda final: final[1].seconds)

    for name in ranking[:3]:
        is_close = trials[name].seconds <= CLOSE * trials[ranking[0]].seconds
        if (not finals or (is_close and has_time())) and (run := _attempt(candidates[name], grid)):
            finals.append((name, run))
    if not finals:
        return None
    winner, _ = fastest()
    for _ in range(MOST_REPEATS - 1):
        if has_time() and (run := _attempt(candidates[winner], grid)):
            finals.append((winner, run))
    return Tuned(*fastest(), [*trials.values(), *(run for _, run in finals)])
