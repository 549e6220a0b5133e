"""Finds a solver's fastest setting with few runs at the full size."""

import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from harness import BenchmarkError, Run

# Noise can decide a comparison of short runs, so they are repeated and the fastest counts.
MOST_REPEATS = 3
# Once a solver has used this much at the full size, it gets no other setting and no repeat.
BUDGET_SECONDS = 30.0
# A small trial cannot tell apart settings that are within this factor of the fastest.
CLOSE = 1.25
# In a race, a setting is stopped once its process has taken this many times the quickest so far,
# and some seconds more for the noise in starting it.
PATIENCE = 1.3
GRACE_SECONDS = 1.0

Setting = TypeVar("Setting")

# A setting, run at the grid that it is given.
Candidate = Callable[[int], Run]


@dataclass(frozen=True)
class Tuned:
    """The fastest run at the full size, the name of its setting, and every run made to find it."""

    setting: str
    best: Run
    runs: list[Run]


def _attempt(run: Callable[..., Run], *arguments: object) -> Run | None:
    try:
        return run(*arguments)
    except BenchmarkError as error:
        print(error, file=sys.stderr)
        return None


class Race(Generic[Setting]):
    """Tries settings once each at the full size, and skips those that fail or fall behind."""

    def __init__(
        self,
        run: Callable[[Setting, float], Run],
        seconds: Callable[[Run], float] = lambda run: run.seconds,
        first_limit: float = 0.0,
    ) -> None:
        """`run` takes a setting and a limit in seconds, of which zero is none."""
        self._run = run
        self._seconds = seconds
        self._limit = first_limit
        self._results: dict[Setting, float] = {}

    def enter(self, setting: Setting) -> None:
        start = time.monotonic()
        if run := _attempt(self._run, setting, self._limit):
            limit = GRACE_SECONDS + PATIENCE * (time.monotonic() - start)
            self._limit = min(limit, self._limit or limit)
            self._results[setting] = self._seconds(run)

    def winner(self) -> Setting:
        if not self._results:
            raise BenchmarkError("every setting of the peer failed")
        return min(self._results, key=self._results.__getitem__)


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
