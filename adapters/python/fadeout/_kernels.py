"""The built-in covariance functions, as plain values that can be compared and pickled."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import TypeAlias

from ._arguments import Floats, real_array, real_number
from ._extension import core

Length: TypeAlias = float | Sequence[float] | Floats


class Kernel:
    """A covariance function: `Matern`, `Cauchy`, `Gaussian`, `Periodic`, or a sum of those by `+`.

    Each has a `length`, which is one number or one for each axis, and a `variance`, which
    multiplies it. In their formulas, r is the distance after each axis has been divided by its
    length.
    """

    @property
    def terms(self) -> tuple["Kernel", ...]:
        """The kernels of a sum, or else only this one."""
        return (self,)

    def __add__(self, other: "Kernel") -> "Kernel":
        return _Sum(self.terms + other.terms) if isinstance(other, Kernel) else NotImplemented


@dataclass(frozen=True, repr=False)
class _Sum(Kernel):
    parts: tuple[Kernel, ...]

    @property
    def terms(self) -> tuple[Kernel, ...]:
        return self.parts

    def __repr__(self) -> str:
        return " + ".join(map(repr, self.parts))


class _Single(Kernel):
    """A subclass has the name of the library's family, and fields named as in its terms."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            vars(self)[name] = (
                _plain_length(value) if name == "length" else real_number(value, name)
            )
        core.check_terms(to_terms(self))


@dataclass(frozen=True)
class Matern(_Single):
    """The Matérn kernel of any smoothness `nu` above zero, as scikit-learn defines it.

    A `nu` of 0.5 gives ``exp(-r)``, and infinity the Gaussian kernel. See `Kernel` for the rest.
    """

    nu: float
    length: Length
    variance: float = 1.0


@dataclass(frozen=True)
class Cauchy(_Single):
    """``(1 + r**alpha) ** (-beta / alpha)``, for 0 < alpha <= 2 and beta > 0. See `Kernel`."""

    alpha: float
    beta: float
    length: Length
    variance: float = 1.0


@dataclass(frozen=True)
class Gaussian(_Single):
    """``exp(-r**2 / 2)``, which scikit-learn calls RBF. See `Kernel`."""

    length: Length
    variance: float = 1.0


@dataclass(frozen=True)
class Periodic(_Single):
    """``exp(-sum(sin(pi * (x - y) / period) ** 2 / length))``, over the axes. See `Kernel`."""

    length: Length
    variance: float = 1.0
    period: float = 1.0


_FAMILIES: dict[str, type[Matern | Cauchy | Gaussian | Periodic]] = {
    "matern": Matern,
    "cauchy": Cauchy,
    "gaussian": Gaussian,
    "periodic": Periodic,
}


def _plain_length(length: Length) -> float | tuple[float, ...]:
    array = real_array(length, "the length")
    if array.ndim > 1:
        raise ValueError(f"the length has the shape {array.shape}; give one, or one for each axis")
    return float(array.item()) if array.size == 1 else tuple(array.tolist())


def _to_term(kernel: object) -> core.Term:
    family = next((name for name, kind in _FAMILIES.items() if isinstance(kernel, kind)), None)
    if family is None:
        raise ValueError(
            f"the kernel is {kernel!r}; use Fadeout's Matern, Cauchy, Gaussian or Periodic"
        )
    term = core.Term()
    term.family = family
    for field in fields(_FAMILIES[family]):
        value = getattr(kernel, field.name)
        if field.name == "length":
            term.lengths = list(value) if isinstance(value, tuple) else [value]
        else:
            setattr(term, field.name, value)
    return term


def to_terms(kernel: Kernel) -> list[core.Term]:
    return [_to_term(part) for part in (kernel.terms if isinstance(kernel, Kernel) else [kernel])]


def _from_term(term: core.Term) -> Kernel:
    kind = _FAMILIES[term.family]
    names = ("lengths" if field.name == "length" else field.name for field in fields(kind))
    return kind(*(getattr(term, name) for name in names))


def from_terms(terms: Sequence[core.Term]) -> Kernel:
    return sum(map(_from_term, terms[1:]), _from_term(terms[0]))
