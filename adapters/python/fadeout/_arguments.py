"""Turns what users pass into what the compiled module takes."""

import numbers
import secrets
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Seed: TypeAlias = int | np.random.Generator | np.random.RandomState | None


def refuse_masked(values: object, name: str) -> None:
    """Converting a masked array would silently take the numbers under its mask."""
    if isinstance(values, np.ma.MaskedArray) and np.ma.getmaskarray(values).any():
        raise ValueError(f"there are masked values in {name}; drop those rows, or fill them")


def real_array(values: ArrayLike, name: str) -> Floats:
    """The same memory if it holds aligned doubles, in whatever layout, and otherwise a copy."""
    refuse_masked(values, name)
    array = np.asarray(values.toarray() if scipy.sparse.issparse(values) else values)
    has_text = array.dtype.kind == "O" and any(isinstance(x, str | bytes) for x in array.flat)
    if array.dtype.kind not in "biufO" or has_text:
        kind = "text" if has_text or array.dtype.kind in "SUT" else array.dtype
        raise ValueError(f"{name} must hold real numbers, and not {kind}")
    try:
        doubles = array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must hold real numbers: {error}") from error
    fits = doubles.flags.aligned and all(step % doubles.itemsize == 0 for step in doubles.strides)
    return doubles if fits else doubles.copy()


def _as_columns(array: Floats, name: str) -> Floats:
    if array.ndim not in (1, 2):
        raise ValueError(f"{name} must have one or two dimensions, and not the shape {array.shape}")
    return array if array.ndim == 2 else array[:, np.newaxis]


def columns(values: ArrayLike | None, name: str) -> Floats:
    """A vector becomes one column, and None an array without any."""
    return np.empty((0, 0)) if values is None else _as_columns(real_array(values, name), name)


def operands(values: ArrayLike, size: int, name: str) -> tuple[Floats, Floats, Floats]:
    """The input as columns, an output like it, and that output in the shape of the input."""
    array = real_array(values, name)
    source = _as_columns(array, name)
    if len(source) != size:
        raise ValueError(f"the matrix has {size} rows, but {name} has the shape {array.shape}")
    result = np.empty(array.shape)
    return source, _as_columns(result, name), result


def applied(operation: Callable[[Floats, Floats], Any], values: ArrayLike, size: int) -> Floats:
    source, target, result = operands(values, size, "the input")
    if result.size > 0:
        operation(source, target)
    return result


def real_number(value: object, name: str) -> float:
    number = value[()] if isinstance(value, np.ndarray) else value
    if not isinstance(number, numbers.Real):
        raise ValueError(f"{name} is {value!r}; it must be a real number")
    return float(number)


def whole_number(value: object, name: str) -> int:
    if not isinstance(value, numbers.Integral) or abs(int(value)) >= 2**31:
        raise ValueError(f"{name} is {value!r}; it must be a whole number below 2**31")
    return int(value)


def optional_real(value: object, name: str) -> float | None:
    return None if value is None else real_number(value, name)


def optional_whole(value: object, name: str) -> int | None:
    return None if value is None else whole_number(value, name)


def seed_number(seed: Seed) -> int:
    if seed is None:
        return secrets.randbits(64)
    if isinstance(seed, np.random.Generator | np.random.RandomState):
        return int.from_bytes(seed.bytes(8), "little")
    if not isinstance(seed, numbers.Integral) or not 0 <= int(seed) < 2**64:
        raise ValueError(f"the seed is {seed!r}; give 0 to 2**64 - 1, a NumPy generator, or None")
    return int(seed)
