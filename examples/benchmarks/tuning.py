"""Finds a peer's fastest setting, on the very problem that is reported."""

import sys
from collections.abc import Callable, Iterable
from dataclasses import replace

from harness import BenchmarkError, Run

# A setting is stopped once its process has taken this many times the quickest so far, and some
# seconds more for the noise in starting it.
PATIENCE = 1.3
GRACE_SECONDS = 1.0


class Race:
    """Tries settings once each, and skips those that fail or fall behind."""

    def __init__(self, run: Callable[[str, float], Run], first_limit: float = 0.0) -> None:
        """`run` takes the name of a setting, and a limit in seconds, of which zero is none."""
        self._run = run
        self._limit = first_limit
        self._runs: list[Run] = []

    def enter(self, settings: Iterable[str]) -> "Race":
        for setting in settings:
            try:
                run = self._run(setting, self._limit)
            except BenchmarkError as error:
                print(error, file=sys.stderr)
                continue
            limit = GRACE_SECONDS + PATIENCE * run.wall
            self._limit = min(limit, self._limit or limit)
            self._runs.append(replace(run, setting=setting))
        return self

    @property
    def has_winner(self) -> bool:
        return bool(self._runs)

    @property
    def winner(self) -> Run:
        if not self._runs:
            raise BenchmarkError("every setting of the peer failed")
        return min(self._runs, key=lambda run: run.seconds)

    def rerun(self) -> Run:
        setting = self.winner.setting
        return replace(self._run(setting, 0.0), setting=setting)
