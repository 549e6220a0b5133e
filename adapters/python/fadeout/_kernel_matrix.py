"""The dense matrix of a kernel, which is never stored."""

from typing import Any

from numpy.typing import ArrayLike

from ._arguments import Floats, applied, columns, real_array, real_number
from ._extension import core
from ._kernels import Kernel, to_terms
from ._notes import warn_of
from ._operators import SymmetricOperator


class KernelMatrix(SymmetricOperator):
    """The matrix of a kernel at some points, as a `scipy.sparse.linalg.LinearOperator`.

    It keeps a copy of the points, and stores no entry. It never changes, and can be pickled.

    Parameters
    ----------
    points : array_like of shape (n, d) or (n,)
    kernel : Kernel
    nugget : float or array_like of shape (n,)
        The variance that is added to the diagonal.
    product_tolerance : float
        The relative error that ``K @ x`` may have for a random x, from 1e-14 to 0.1. With many
        points of up to three coordinates, a product then takes linear time, and the first one
        plans the others. Zero makes it exact, in quadratic time. `solve` and `factorize` do not
        depend on it.
    """

    def __init__(
        self,
        points: ArrayLike,
        kernel: Kernel,
        nugget: ArrayLike = 0.0,
        product_tolerance: float = 1e-12,
    ) -> None:
        tolerance = real_number(product_tolerance, "product_tolerance")
        if tolerance != 0 and not 1e-14 <= tolerance <= 0.1:
            raise ValueError(f"product_tolerance is {tolerance}; give 1e-14 to 0.1, or 0 for exact")
        sites, terms = columns(points, "the points"), to_terms(kernel)
        self._nugget = real_array(nugget, "the nugget").copy()
        if self._nugget.ndim == 0:
            self._native = core.kernel_matrix(sites, terms, float(self._nugget))
        else:
            nuggets = columns(self._nugget, "the nuggets")
            self._native = core.kernel_matrix_with_nuggets(sites, terms, nuggets)
        self._kernel = kernel
        self._tolerance = tolerance
        self._product: core.KernelMatrix | core.FastProduct | None = None
        super().__init__(len(sites))

    def __repr__(self) -> str:
        nugget = f"nugget {self._nugget:g}" if self._nugget.ndim == 0 else "a nugget for each"
        return f"<KernelMatrix of {self.shape[0]} points, with {self._kernel} and {nugget}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return KernelMatrix, (self._native.points(), self._kernel, self._nugget, self._tolerance)

    def _apply(self, vectors: ArrayLike) -> Floats:
        return applied(self._multiply, vectors, self.shape[0])

    def _multiply(self, source: Floats, target: Floats) -> None:
        if self._product is None:
            fast = self._native.plan_product(self._tolerance) if self._tolerance > 0 else None
            self._product = fast or self._native
            warn_of(fast.notes if fast else [])
        self._product.multiply(source, target)
