"""Symmetric operators for SciPy's iterations."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from ._arguments import Floats


class SymmetricOperator(LinearOperator):
    """A subclass supplies `_apply`, for a vector or a block."""

    def __init__(self, size: int) -> None:
        # The stubs of SciPy lack this constructor.
        super().__init__(np.dtype(np.float64), (size, size))  # type: ignore[call-arg]

    def _apply(self, vectors: ArrayLike) -> Floats:
        raise NotImplementedError

    def _matvec(self, vector: ArrayLike) -> Floats:
        return self._apply(vector)

    def _matmat(self, vectors: ArrayLike) -> Floats:
        return self._apply(vectors)

    def _adjoint(self) -> "SymmetricOperator":
        return self

    def _transpose(self) -> "SymmetricOperator":
        return self


class Preconditioner(SymmetricOperator):
    """The inverse of a factor, applied once."""

    def __init__(self, size: int, apply: Callable[[ArrayLike], Floats]) -> None:
        super().__init__(size)
        self._function = apply

    def _apply(self, vectors: ArrayLike) -> Floats:
        return self._function(vectors)
