"""What the factors of kernel matrices and of sparse matrices have in common."""

from abc import ABC, abstractmethod
from typing import Literal, NamedTuple, NoReturn, overload

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray
from scipy.sparse.linalg import LinearOperator

from ._arguments import Floats, Seed, applied, operands, optional_real, seed_number, whole_number
from ._extension import core
from ._notes import warn_of
from ._operators import Preconditioner
from ._reports import FactorReport, SolveReport, factor_report, solve_report


class Triangle(NamedTuple):
    """A factor as a plain triangle, for the matrix ``M = matrix[order][:, order]``.

    Attributes
    ----------
    lower : scipy.sparse.csr_array
    order : ndarray of int
    inverse : bool
        If it is false, ``lower @ lower.T`` stands for M. If it is true, ``lower.T @ lower`` stands
        for the inverse of M.
    """

    lower: scipy.sparse.csr_array
    order: NDArray[np.int32]
    inverse: bool


class Factor(ABC):
    """A Cholesky factor, which `factorize` makes. Several threads may use it at once.

    Every method takes a vector of shape (n,) or a block of shape (n, k), with its rows in the order
    of the matrix, and returns the same shape.
    """

    def __init__(self, native: core.KernelFactor | core.SparseFactor) -> None:
        self._native = native
        made = native.report()
        self._size = made.size
        self._told = set(made.notes)
        warn_of(made.notes)

    @property
    def shape(self) -> tuple[int, int]:
        """That of the matrix."""
        return self._size, self._size

    @property
    def report(self) -> FactorReport:
        """What ran. That of a sparse matrix changes if Fadeout moves on to another factor."""
        return factor_report(self._native.report())

    @overload
    def solve(
        self,
        b: ArrayLike,
        *,
        tolerance: float | None = ...,
        max_iterations: int = ...,
        return_report: Literal[False] = ...,
    ) -> Floats: ...

    @overload
    def solve(
        self,
        b: ArrayLike,
        *,
        tolerance: float | None = ...,
        max_iterations: int = ...,
        return_report: Literal[True],
    ) -> tuple[Floats, SolveReport]: ...

    def solve(
        self,
        b: ArrayLike,
        *,
        tolerance: float | None = None,
        max_iterations: int = 1000,
        return_report: bool = False,
    ) -> Floats | tuple[Floats, SolveReport]:
        """Solves with the true matrix, by iterating on this factor, or raises `LinAlgError`.

        The parameters are those of `fadeout.solve`. For the inverse of the factor alone, use
        ``preconditioner() @ b``.
        """
        x, report = self._solved(b, tolerance, max_iterations)
        return (x, report) if return_report else x

    def preconditioner(self) -> LinearOperator:
        """The inverse of the factor: a symmetric positive definite operator that never changes."""
        return Preconditioner(self._size, self._precondition)

    def multiply(self, x: ArrayLike) -> Floats:
        """The product with a kernel matrix's approximation, or with a sparse matrix itself."""
        return applied(self._native.multiply, x, self._size)

    def logdet(self) -> float:
        """The log-determinant of a kernel matrix's approximation, or of a sparse matrix itself.

        A sparse matrix gets its exact factor for this, and gives minus infinity if it is singular.
        """
        value = self._native.logdet()
        self._tell_news()
        return value

    def sample(self, count: int | None = None, seed: Seed = None) -> Floats:
        """Draws normal vectors of mean zero.

        A kernel matrix is their covariance. A sparse matrix is their precision, which is the
        inverse of their covariance, and gets its exact factor for this.

        Parameters
        ----------
        count : int, optional
            With it the result has one column for each draw, and without it the shape (n,).
        seed : int or numpy.random.Generator, optional
            A number gives the same draws on any number of threads. None gives new ones.
        """
        columns = 1 if count is None else whole_number(count, "the number of draws")
        draws = self._native.sample(columns, seed_number(seed))
        return draws[:, 0] if count is None else draws

    def triangular(self) -> Triangle:
        """A copy of the factor as a sparse triangle. A sparse matrix gives its exact factor."""
        values, indices, starts, order, inverse = self._native.triangle()
        # With wide starts, SciPy would widen the indices too.
        narrow = starts.astype(np.int32) if starts[-1] < 2**31 else starts
        lower = scipy.sparse.csr_array((values, indices, narrow), shape=self.shape)
        return Triangle(lower, order, inverse)

    def __repr__(self) -> str:
        report = self.report
        return f"<Factor of {self._size} rows by the method {report.method}, {report.nnz} entries>"

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            "a factor cannot be pickled or copied; send the matrix, and factor it there"
        )

    def _precondition(self, b: ArrayLike) -> Floats:
        return applied(self._native.precondition, b, self._size)

    def _tell_news(self) -> None:
        """Warns of the notes of a factor that has replaced the first."""
        news = [note for note in self._native.report().notes if note not in self._told]
        self._told.update(news)
        warn_of(news)

    def _solved(
        self, b: ArrayLike, tolerance: float | None, max_iterations: int
    ) -> tuple[Floats, SolveReport]:
        source, target, x = operands(b, self._size, "the right-hand side")
        limit = whole_number(max_iterations, "max_iterations")
        made = self._iterate(source, target, optional_real(tolerance, "tolerance"), limit)
        self._tell_news()
        warn_of(made.notes)
        return x, solve_report(made)

    @abstractmethod
    def _iterate(
        self, b: Floats, x: Floats, tolerance: float | None, max_iterations: int
    ) -> core.SolveSummary: ...
