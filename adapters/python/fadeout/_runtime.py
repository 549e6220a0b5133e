"""The library's state in this process."""

import atexit
import os

from numpy.linalg import LinAlgError

from ._arguments import whole_number
from ._extension import core
from ._notes import warn
from ._progress import LISTENER


def num_threads() -> int:
    """The number of threads that Fadeout's loops use."""
    return core.num_threads()


def set_num_threads(count: int) -> None:
    """Sets that number for the whole process, once the calls on other threads have ended.

    Zero restores the default: `OMP_NUM_THREADS`, or else this process's share of the cores.
    NumPy's threads are not affected.
    """
    core.set_num_threads(whole_number(count, "the number of threads"))


try:
    core.start_kokkos()
except RuntimeError as error:
    raise ImportError(f"Fadeout cannot start Kokkos: {error}") from error
core.translate_errors(LinAlgError)
core.connect(LISTENER, warn)
atexit.register(core.before_exit)
os.register_at_fork(
    before=core.before_fork,
    after_in_parent=core.after_fork_in_parent,
    after_in_child=core.after_fork_in_child,
)
