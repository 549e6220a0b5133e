"""Decides which of the library's notes become warnings."""

import inspect
import warnings
from collections.abc import Iterable

# These tell of a choice that leaves the answer as good as was asked for. Any other note warns, so
# that a new one is never hidden.
_ROUTINE = (
    "a pivot was too small for single precision",
    "auto chose",
    "compensation made the pivots",
    "distances in the graph count",
    "failed and were mended locally",
    "interpolation pays for at most",
    "pivots failed, as they do on stretched cells",
    "progress was slow",
    "puts the error of the log-likelihood below",
    "rounding is likely to keep the residual",
    "so the factor is stored in double",
    "so they come from the dense formulas",
    "the body is thin",
    "the coarse levels keep the constants",
    "the deviations are within",
    "the matrix is that of an elastic body",
    "the means come from solves with the true kernel",
    "the nugget hides the kernel",
    "too smooth for the nugget to be split off",
    "which changes no entry",
    "within the target",
)


class FadeoutWarning(UserWarning):
    """An answer needs care, or will take long. Reports hold the other notes too."""


def warn(text: str) -> None:
    """Points at the nearest caller outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("fadeout._"):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, FadeoutWarning, stacklevel=level)


def warn_of(notes: Iterable[str]) -> None:
    for note in dict.fromkeys(notes):
        if not any(words in note for words in _ROUTINE):
            warn(note)
