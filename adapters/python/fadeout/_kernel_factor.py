"""Factors and solves for a kernel matrix."""

from numpy.typing import ArrayLike

from ._arguments import Floats, applied, operands, optional_real, optional_whole, whole_number
from ._extension import core
from ._factor import Factor
from ._kernel_matrix import KernelMatrix
from ._notes import warn_of
from ._reports import SolveReport, solve_report

_DEFAULT_TOLERANCE = 1e-8


def kernel_options(
    *,
    method: str = "auto",
    rho: float | None = None,
    neighbors: int | None = None,
    target_error: float | None = None,
    nugget_strategy: str = "auto",
    purpose: str = "approximation",
    precision: str = "auto",
    **others: object,
) -> core.FactorOptions:
    if others:
        raise ValueError(
            f"a kernel matrix has no option {next(iter(others))!r}; it takes method, rho, "
            "neighbors, target_error, nugget_strategy, purpose and precision"
        )
    return core.factor_options(
        str(method),
        optional_real(rho, "rho"),
        optional_whole(neighbors, "neighbors"),
        optional_real(target_error, "target_error"),
        str(nugget_strategy),
        str(purpose),
        str(precision),
    )


class KernelFactor(Factor):
    """An approximate square root L of a kernel matrix, so that the matrix is nearly ``L @ L.T``.

    L has its rows and columns in the order of the points. See `Factor` for the other methods.
    """

    _native: core.KernelFactor

    def __init__(self, matrix: KernelMatrix, options: core.FactorOptions) -> None:
        self._matrix = matrix._native
        self._solver: core.KernelSolver | None = None
        super().__init__(core.factorize_kernel(self._matrix, options))

    def multiply_root(self, x: ArrayLike, transpose: bool = False) -> Floats:
        """The product with L, or with its transpose."""
        root = self._native.multiply_root_transpose if transpose else self._native.multiply_root
        return applied(root, x, self._size)

    def solve_root(self, b: ArrayLike, transpose: bool = False) -> Floats:
        """The product with the inverse of L, or with that of its transpose."""
        root = self._native.solve_root_transpose if transpose else self._native.solve_root
        return applied(root, b, self._size)

    def sampled_error(self) -> float:
        """An estimate of the relative error of ``L @ L.T``, in the Frobenius norm."""
        return self._native.sampled_error(self._matrix)

    def _iterate(
        self, b: Floats, x: Floats, tolerance: float | None, max_iterations: int
    ) -> core.SolveSummary:
        goal = _DEFAULT_TOLERANCE if tolerance is None else tolerance
        if self._solver is None:
            self._solver = core.kernel_solver(
                self._matrix, kernel_options(), self._native, goal, max_iterations
            )
        return self._solver.solve(b, x, goal, max_iterations)


def solve_kernel_system(
    matrix: KernelMatrix,
    b: ArrayLike,
    tolerance: float | None,
    max_iterations: int,
    options: core.FactorOptions,
) -> tuple[Floats, SolveReport]:
    """With the preconditioner that the library chooses for this tolerance."""
    source, target, x = operands(b, matrix.shape[0], "the right-hand side")
    goal = optional_real(tolerance, "tolerance")
    rule = (
        _DEFAULT_TOLERANCE if goal is None else goal,
        whole_number(max_iterations, "max_iterations"),
    )
    made = core.kernel_solver(matrix._native, options, None, *rule).solve(source, target, *rule)
    warn_of([*made.factor.notes, *made.notes])
    return x, solve_report(made)
