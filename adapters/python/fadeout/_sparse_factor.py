"""Factors of SciPy's sparse matrices."""

from typing import Any, TypeAlias

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from ._arguments import Floats, columns, optional_real, optional_whole, real_array
from ._extension import core
from ._factor import Factor

SparseMatrix: TypeAlias = scipy.sparse.sparray | scipy.sparse.spmatrix


def _compressed_rows(matrix: Any) -> Any:  # noqa: ANN401
    if not bool(scipy.sparse.issparse(matrix)):
        raise ValueError(
            f"the matrix is a {type(matrix).__name__}; give a fadeout.KernelMatrix, or a sparse "
            "matrix such as scipy.sparse.csr_array makes"
        )
    if matrix.ndim != 2:
        raise ValueError(f"the matrix has the shape {matrix.shape}; it must be square")
    return matrix.tocsr()


class SparseFactor(Factor):
    """The factor of a sparse symmetric positive definite matrix. See `Factor`."""

    _native: core.SparseFactor

    def __init__(
        self,
        matrix: SparseMatrix,
        coordinates: ArrayLike | None = None,
        *,
        method: str = "auto",
        rho: float | None = None,
        unknowns_per_node: int | None = None,
        near_null_space: ArrayLike | None = None,
        precision: str = "auto",
        **others: object,
    ) -> None:
        rows = _compressed_rows(matrix)
        if others:
            raise ValueError(
                f"a sparse matrix has no option {next(iter(others))!r}; it takes coordinates, "
                "method, rho, unknowns_per_node, near_null_space and precision"
            )
        options = core.stiffness_options(
            str(method),
            optional_real(rho, "rho"),
            optional_whole(unknowns_per_node, "unknowns_per_node"),
            str(precision),
        )
        is_narrow = rows.indptr.dtype == rows.indices.dtype == np.int32
        integer: Any = np.int32 if is_narrow else np.int64
        factorize = core.factorize_sparse32 if is_narrow else core.factorize_sparse64
        super().__init__(
            factorize(
                rows.shape[0],
                rows.shape[1],
                np.require(rows.indptr, integer, ["C", "A"]),
                np.require(rows.indices[: rows.nnz], integer, ["C", "A"]),
                np.ascontiguousarray(real_array(rows.data[: rows.nnz], "the matrix")),
                columns(coordinates, "the coordinates"),
                columns(near_null_space, "the near null space"),
                options,
            )
        )

    def _iterate(
        self, b: Floats, x: Floats, tolerance: float | None, max_iterations: int
    ) -> core.SolveSummary:
        return self._native.solve(b, x, tolerance, max_iterations)
