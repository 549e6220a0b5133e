"""Shows how far a long call has come."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias

Listener: TypeAlias = Callable[[str, float], object]

# The compiled module reads it at the start of each call.
LISTENER: ContextVar[Listener | None] = ContextVar("fadeout.progress", default=None)

_SECONDS_BETWEEN_LINES = 0.1


class _Line:
    """Rewrites one line of standard error, without escape codes, which notebooks would print."""

    def __init__(self) -> None:
        self._start = time.monotonic()
        self._due = 0.0
        self._width = 0

    def __call__(self, phase: str, fraction: float) -> None:
        seconds = time.monotonic() - self._start
        if seconds >= self._due:
            self._due = seconds + _SECONDS_BETWEEN_LINES
            self._show(f"fadeout: {phase} {fraction:.0%}, {seconds:.0f} s")

    def erase(self) -> None:
        if self._width > 0:
            self._show("")

    def _show(self, text: str) -> None:
        if sys.stderr is not None:
            print(f"\r{text:{self._width}}\r", end="", file=sys.stderr, flush=True)
        self._width = len(text)


@contextmanager
def progress(listener: Listener | None = None) -> Iterator[None]:
    """Shows the progress of the calls that this thread makes within a `with` block.

    Parameters
    ----------
    listener : callable, optional
        Hears the name of the running phase and the fraction of it that is done, when a phase starts
        and about ten times a second. What it raises ends the call. It must not call Fadeout.
        Without one, a line on standard error shows the same.
    """
    line = _Line()
    token = LISTENER.set(line if listener is None else listener)
    try:
        yield
    finally:
        LISTENER.reset(token)
        line.erase()
