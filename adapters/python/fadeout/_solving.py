"""The two entry points, which take either kind of matrix."""

from typing import TYPE_CHECKING, Any, Literal, TypedDict, overload

from numpy.typing import ArrayLike

from ._arguments import Floats
from ._factor import Factor
from ._kernel_factor import KernelFactor, kernel_options, solve_kernel_system
from ._kernel_matrix import KernelMatrix
from ._reports import SolveReport
from ._sparse_factor import SparseFactor, SparseMatrix

if TYPE_CHECKING:
    from typing_extensions import Unpack


class _Options(TypedDict, total=False):
    method: str
    rho: float | None
    precision: str
    neighbors: int | None
    target_error: float | None
    nugget_strategy: str
    purpose: str
    unknowns_per_node: int | None
    near_null_space: ArrayLike | None


def _refuse_coordinates(coordinates: ArrayLike | None) -> None:
    if coordinates is not None:
        raise ValueError("a kernel matrix has its points already; leave the coordinates out")


@overload
def factorize(matrix: KernelMatrix, **options: "Unpack[_Options]") -> KernelFactor: ...


@overload
def factorize(
    matrix: SparseMatrix, coordinates: ArrayLike | None = ..., **options: "Unpack[_Options]"
) -> Factor: ...


def factorize(
    matrix: KernelMatrix | SparseMatrix, coordinates: ArrayLike | None = None, **options: Any
) -> Factor:
    """Factors a symmetric positive definite matrix. Fadeout chooses whatever is left unset.

    Parameters
    ----------
    matrix : KernelMatrix or scipy.sparse array or matrix
        A sparse one holds both triangles, in any format. The factor keeps a copy of it.
    coordinates : array_like, optional
        For a sparse matrix: a point for each unknown, or for each node of consecutive unknowns.
    method : str
        "auto". For a kernel matrix also "ichol", "inverse", "lowrank", "dense" or "reference", and
        for a sparse one "exact", "algebraic" or "geometric".
    rho : float, optional
        The radius of the pattern, at least 1. The error falls exponentially in it.
    precision : {"auto", "single", "double"}
        How the factor's entries are stored.

    Other Parameters
    ----------------
    neighbors : int, optional
        For a kernel matrix, in place of rho: the least entries in a row of the inverse factor.
    target_error : float, optional
        For a kernel matrix, in place of rho: a bound on `KernelFactor.sampled_error`.
    purpose : {"approximation", "preconditioner", "inference"}
        For a kernel matrix: whether the choices aim at products and draws, at the fastest
        iteration, or at the log-determinant. The last two may give no square root, and so no draws.
    nugget_strategy : {"auto", "combined", "split", "added"}
        For a kernel matrix. Only "combined" gives a square root.
    unknowns_per_node : int, optional
        For a sparse matrix: how many consecutive unknowns make a node.
    near_null_space : array_like of shape (n, k), optional
        For a sparse matrix: vectors of nearly no energy, such as the rigid-body modes.

    Raises
    ------
    ValueError
        If an argument is malformed, or the factor would not fit in memory.
    numpy.linalg.LinAlgError
        If the matrix proves not to be positive definite.
    """
    if not isinstance(matrix, KernelMatrix):
        return SparseFactor(matrix, coordinates, **options)
    _refuse_coordinates(coordinates)
    return KernelFactor(matrix, kernel_options(**options))


@overload
def solve(
    matrix: KernelMatrix | SparseMatrix,
    b: ArrayLike,
    *,
    tolerance: float | None = ...,
    max_iterations: int = ...,
    return_report: Literal[False] = ...,
    coordinates: ArrayLike | None = ...,
    **options: "Unpack[_Options]",
) -> Floats: ...


@overload
def solve(
    matrix: KernelMatrix | SparseMatrix,
    b: ArrayLike,
    *,
    tolerance: float | None = ...,
    max_iterations: int = ...,
    return_report: Literal[True],
    coordinates: ArrayLike | None = ...,
    **options: "Unpack[_Options]",
) -> tuple[Floats, SolveReport]: ...


def solve(
    matrix: KernelMatrix | SparseMatrix,
    b: ArrayLike,
    *,
    tolerance: float | None = None,
    max_iterations: int = 1000,
    return_report: bool = False,
    coordinates: ArrayLike | None = None,
    **options: Any,
) -> Floats | tuple[Floats, SolveReport]:
    """Solves ``matrix @ x = b`` to a tolerance, or raises.

    Parameters
    ----------
    matrix : KernelMatrix or scipy.sparse array or matrix
    b : array_like of shape (n,) or (n, k)
    tolerance : float, optional
        The bound on the relative residual of each column, and for a sparse matrix on the estimated
        error too. Unset it is 1e-8, and a sparse system on which rounding prevents that is solved
        as well as it can be, with a warning.
    max_iterations : int
    return_report : bool
        Whether to return a `SolveReport` after x.
    coordinates, **options
        As for `factorize`.

    Returns
    -------
    x : ndarray in the shape of b

    Raises
    ------
    ValueError
        If an argument is malformed.
    numpy.linalg.LinAlgError
        If the tolerance is not met. The message names the cause.
    """
    if isinstance(matrix, KernelMatrix):
        _refuse_coordinates(coordinates)
        solved = solve_kernel_system(
            matrix, b, tolerance, max_iterations, kernel_options(**options)
        )
    else:
        solved = SparseFactor(matrix, coordinates, **options)._solved(b, tolerance, max_iterations)
    return solved if return_report else solved[0]
