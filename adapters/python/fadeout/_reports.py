"""What a factorization or a solve did."""

from dataclasses import dataclass

from ._extension import core


@dataclass(frozen=True, repr=False)
class FactorReport:
    """What a factorization did. It prints as a few readable lines.

    Attributes
    ----------
    method : str
        The method that ran, which is never "auto".
    size, nnz, nbytes : int
        The factor's rows, its entries, and the memory that it holds.
    rho, neighbors : float or None, int or None
        The accuracy in use, if the method has such a setting.
    seconds : dict of str to float
        The wall time of each phase.
    notes : tuple of str
        One sentence for each choice or fallback.
    """

    method: str
    size: int
    nnz: int
    nbytes: int
    rho: float | None
    neighbors: int | None
    seconds: dict[str, float]
    notes: tuple[str, ...]
    _text: str

    def __repr__(self) -> str:
        return self._text


@dataclass(frozen=True, repr=False)
class SolveReport:
    """What a solve did, in its worst column. It prints as a few readable lines.

    Attributes
    ----------
    iterations : int
    residual : float
        The norm of ``b - A @ x`` over that of ``b``.
    error : float or None
        For a sparse matrix, an estimate of the relative error of ``x``.
    notes : tuple of str
        One sentence for each choice or fallback, apart from the factor's.
    factor : FactorReport
    """

    iterations: int
    residual: float
    error: float | None
    notes: tuple[str, ...]
    factor: FactorReport
    _text: str

    def __repr__(self) -> str:
        return self._text


def factor_report(made: core.FactorSummary) -> FactorReport:
    return FactorReport(
        method=made.method,
        size=made.size,
        nnz=made.nnz,
        nbytes=made.nbytes,
        rho=made.rho,
        neighbors=made.neighbors,
        seconds={phase.name: phase.seconds for phase in made.seconds},
        notes=tuple(made.notes),
        _text=made.text.rstrip(),
    )


def solve_report(made: core.SolveSummary) -> SolveReport:
    return SolveReport(
        iterations=made.iterations,
        residual=made.residual,
        error=made.error,
        notes=tuple(made.notes),
        factor=factor_report(made.factor),
        _text=made.text.rstrip(),
    )
