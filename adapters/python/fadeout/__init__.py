"""Solves dense kernel systems and sparse stiffness systems in nearly linear time.

>>> import fadeout
>>> matrix = fadeout.KernelMatrix([[0.0, 0.0], [0.1, 0.0]], fadeout.Matern(0.5, 0.2), nugget=0.01)
>>> fadeout.solve(matrix, [1.0, 2.0]).round(2)
array([-0.31,  2.17])

Bad input raises `ValueError`, and a system without an answer `numpy.linalg.LinAlgError`.
"""

from typing import TYPE_CHECKING

from ._extension import core as _library
from ._factor import Factor, Triangle
from ._kernel_factor import KernelFactor
from ._kernel_matrix import KernelMatrix
from ._kernels import Cauchy, Gaussian, Kernel, Matern, Periodic
from ._notes import FadeoutWarning
from ._progress import progress
from ._reports import FactorReport, SolveReport
from ._runtime import num_threads, set_num_threads
from ._solving import factorize, solve

__version__: str = _library.version()
__all__ = [
    "Cauchy",
    "Factor",
    "FactorReport",
    "FadeoutWarning",
    "Gaussian",
    "GaussianProcess",
    "Kernel",
    "KernelFactor",
    "KernelMatrix",
    "Matern",
    "Periodic",
    "SolveReport",
    "Triangle",
    "factorize",
    "num_threads",
    "progress",
    "set_num_threads",
    "solve",
]

if TYPE_CHECKING:
    from ._gaussian_process import GaussianProcess
else:
    # Importing scikit-learn takes longer than many a solve.
    def __getattr__(name: str) -> type:
        if name != "GaussianProcess":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from ._gaussian_process import GaussianProcess

        return GaussianProcess

    def __dir__() -> list[str]:
        return [*globals(), "GaussianProcess"]
