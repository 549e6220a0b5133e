"""Fitting and kriging as a scikit-learn regressor."""

from collections.abc import Sequence
from typing import Literal, overload

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from . import _models
from ._arguments import (
    Floats,
    Seed,
    optional_real,
    real_array,
    refuse_masked,
    seed_number,
    whole_number,
)
from ._columns import (
    Column,
    Columns,
    Layout,
    Sites,
    column_names,
    find_layout,
    plain_table,
    refuse_codes,
)
from ._extension import core
from ._kernel_factor import kernel_options
from ._kernels import Kernel, Length, Matern, to_terms
from ._notes import warn_of


def _numbers(values: ArrayLike | None, name: str) -> list[float]:
    return [] if values is None else [float(value) for value in real_array(values, name).flat]


class GaussianProcess(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Gaussian process regression in nearly linear time, for up to millions of observations.

    An observation is a trend, plus a random field with a kernel, plus noise. `fit` estimates all
    three by maximum likelihood. X has a row for each site.

    Parameters
    ----------
    nu : float
        The smoothness of the Matérn kernel.
    length, variance, nugget : optional
        Where the fit starts. Unset, they follow from the data. The length may be one for each axis.
    kernel : Kernel, optional
        In place of `nu`, `length` and `variance`: any kernel or sum of kernels to start from.
    trend : {"constant", "linear", "none"}
        The mean, to which the covariates add.
    fixed : sequence of str
        Which of "variance", "length" and "nugget" keep the values that you gave.
    fit_nu : bool
        Whether to fit the smoothness too.
    per_axis : bool
        Whether to fit a length for each axis. Several lengths, or angles, imply it.
    angles : float or sequence of float, optional
        One or three angles in degrees, by which the axes of the lengths are turned.
    fit_angles : bool
        Whether to fit those, from the given ones or from zero.
    sphere : bool
        Whether the first two coordinates are longitude and latitude, in degrees. They share a
        length, which is measured in radii along the chord.
    coordinates, covariates : sequence of int or str, optional
        Columns of X, by their places or by their names in a data frame. The coordinates default to
        all other columns. If you give them by name, a frame may have further columns.
    noise : int or str, optional
        The column of X with each row's own noise variance, which adds to the nugget.
    missing : sequence of float, optional
        Numbers that stand for a missing value. Data that hold one are refused.
    method : str
        "auto", or a method of `factorize`. "dense" takes the exact formulas.
    neighbors : int, optional
        As for `factorize`.
    max_iterations : int
        The most steps of the fit. If they do not suffice, there is a warning.

    Attributes
    ----------
    kernel_ : Kernel
    nugget_ : float
    angles_ : tuple of float
    standard_errors_ : dict of str to float
        For each parameter that was fitted.
    n_iter_ : int
    converged_ : bool
    notes_ : tuple of str
        One sentence for each choice or fallback of the fit.
    n_features_in_, feature_names_in_
        As in scikit-learn.
    """

    def __init__(
        self,
        nu: float = 0.5,
        *,
        length: Length | None = None,
        variance: float | None = None,
        nugget: float | None = None,
        kernel: Kernel | None = None,
        trend: str = "constant",
        fixed: Sequence[str] = (),
        fit_nu: bool = False,
        per_axis: bool = False,
        angles: float | Sequence[float] | None = None,
        fit_angles: bool = False,
        sphere: bool = False,
        coordinates: Columns = None,
        covariates: Columns = None,
        noise: Column | None = None,
        missing: Sequence[float] | None = None,
        method: str = "auto",
        neighbors: int | None = None,
        max_iterations: int = 100,
    ) -> None:
        self.nu = nu
        self.length = length
        self.variance = variance
        self.nugget = nugget
        self.kernel = kernel
        self.trend = trend
        self.fixed = fixed
        self.fit_nu = fit_nu
        self.per_axis = per_axis
        self.angles = angles
        self.fit_angles = fit_angles
        self.sphere = sphere
        self.coordinates = coordinates
        self.covariates = covariates
        self.noise = noise
        self.missing = missing
        self.method = method
        self.neighbors = neighbors
        self.max_iterations = max_iterations

    def fit(self, X: ArrayLike, y: ArrayLike) -> "GaussianProcess":
        """Estimates whatever is not fixed, keeps a copy of the data, and returns this estimator."""
        # A fit that fails must not leave the last one's model with this one's columns.
        self.__dict__.pop("kernel_", None)
        kernel, fixed, factor = self._first_kernel(), self._fixed(), self._factor_options()
        is_given = fixed == set(_models.FIXABLE) and not (self.fit_nu or self.fit_angles)
        self._keep_data(X, y, kernel, least_rows=1 if is_given else 2)
        self._trend, self._sphere = str(self.trend), bool(self.sphere)
        nugget = optional_real(self.nugget, "the nugget") or 0.0
        if not 0 <= nugget < np.inf:
            raise ValueError(f"the nugget is {nugget}; it must be finite and not negative")
        start = self._model(kernel, nugget, self._first_angles())
        self._likelihood: tuple[float, Floats] | None = None
        self.standard_errors_: dict[str, float] = {}
        self.n_iter_, self.converged_ = 0, True
        self.notes_: tuple[str, ...] = ()
        found: core.Model | core.Fit = start if is_given else self._maximise(start, fixed, factor)
        self.nugget_, self.angles_ = found.nugget, tuple(found.angles)
        self.kernel_ = _models.users_kernel(found.terms, self._sphere)
        warn_of(self.notes_)
        return self

    @overload
    def predict(
        self, X: ArrayLike, return_std: Literal[False] = ..., *, with_noise: bool = ...
    ) -> Floats: ...

    @overload
    def predict(
        self, X: ArrayLike, return_std: Literal[True], *, with_noise: bool = ...
    ) -> tuple[Floats, Floats]: ...

    def predict(
        self, X: ArrayLike, return_std: bool = False, *, with_noise: bool = True
    ) -> Floats | tuple[Floats, Floats]:
        """The mean at each row of X, and if asked its standard deviation.

        Each call solves with all the observations, so pass all sites at once.

        Parameters
        ----------
        with_noise : bool
            Whether the deviation is that of a new observation, and so includes the nugget and the
            row's own noise. It always includes the uncertainty of the trend.
        """
        targets = self._targets(X)
        kriging = self._krige(targets)
        if not return_std:
            return kriging.mean()
        variance = kriging.variance()
        warn_of(kriging.variance_notes())
        if with_noise:
            variance += self.nugget_ + targets[2].sum(axis=1)
        return kriging.mean(), np.sqrt(variance)

    def sample_y(self, X: ArrayLike, n_samples: int = 1, random_state: Seed = 0) -> Floats:
        """Joint draws of new observations at the rows of X, with one column for each draw."""
        count, seed = whole_number(n_samples, "n_samples"), seed_number(random_state)
        return self._krige(self._targets(X)).sample(count, seed)

    @property
    def log_marginal_likelihood_value_(self) -> float:
        """The log-likelihood of the fitted model, at the estimated trend."""
        return self._known_likelihood()[0]

    @property
    def trend_coefficients_(self) -> Floats:
        """The constant, the slopes of a linear trend, and then those of the covariates."""
        return self._known_likelihood()[1]

    def save(self, path: _models.FilePath) -> None:
        """Writes the fitted model as the program's `fit` does. The file holds no observations."""
        model = self._fitted_model()
        _models.write(path, model, self._layout, _numbers(self.missing, "missing"))

    @classmethod
    def load(cls, path: _models.FilePath) -> "GaussianProcess":
        """An estimator with the parameters of a model file, all of them fixed.

        The file holds no observations, so call `fit` with them next, which takes no time.
        """
        return cls(**_models.read_parameters(path))

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "kernel_")

    def _first_kernel(self) -> Kernel:
        """Ones stand for what the library will choose."""
        if self.kernel is None:
            length = 1.0 if self.length is None else self.length
            return Matern(self.nu, length, 1.0 if self.variance is None else self.variance)
        if self.nu != 0.5 or self.length is not None or self.variance is not None:
            raise ValueError("a kernel has its own nu, length and variance; leave those unset")
        return self.kernel

    def _first_angles(self) -> list[float]:
        angles = _numbers(self.angles, "the angles")
        if self.sphere and (angles or self.fit_angles):
            raise ValueError("a model on the sphere has no angles")
        if self.fit_angles and not angles:
            return [0.0] * (3 if self._layout.dimension > 2 else 1)
        return angles

    def _fixed(self) -> set[str]:
        fixed = _models.fixed_names(self.fixed)
        for name in sorted(fixed):
            stand_in = self.noise if name == "nugget" else self.kernel
            if getattr(self, name) is None and stand_in is None:
                raise ValueError(f"the {name} is fixed, so give its value")
        return fixed

    def _has_several_lengths(self, kernel_terms: Sequence[core.Term]) -> bool:
        is_turned = self.angles is not None or self.fit_angles
        return self.per_axis or is_turned or any(len(term.lengths) > 1 for term in kernel_terms)

    def _keep_data(self, X: ArrayLike, y: ArrayLike, kernel: Kernel, least_rows: int) -> None:
        def layout_for(names: list[str] | None, width: int) -> Layout:
            is_isotropic = not (self.sphere or self._has_several_lengths(to_terms(kernel)))
            roles = self.coordinates, self.covariates, self.noise
            return find_layout(names, width, roles, is_isotropic)

        refuse_masked(y, "y")
        names = column_names(X)
        layout = layout_for(names, len(names)) if names else None
        table, values = validate_data(
            self,
            plain_table(layout.narrow(X) if layout else X),
            y,
            y_numeric=True,
            ensure_min_samples=least_rows,
        )
        self._layout = layout or layout_for(None, table.shape[1])
        if self.sphere and self._layout.labels[0].lower().startswith("lat"):
            raise ValueError("the longitude must come first; set coordinates in that order")
        self._sites = self._layout.split(real_array(table, "X"))
        self._values = real_array(values, "y").reshape(-1, 1).copy()
        refuse_codes(_numbers(self.missing, "missing"), [*self._sites, self._values])

    def _targets(self, X: ArrayLike) -> Sites:
        check_is_fitted(self)
        table = validate_data(self, plain_table(self._layout.narrow(X)), reset=False)
        targets = self._layout.split(real_array(table, "X"))
        refuse_codes(_numbers(self.missing, "missing"), targets)
        return targets

    def _model(self, kernel: Kernel, nugget: float, angles: Sequence[float]) -> core.Model:
        model = core.Model()
        model.terms = _models.library_terms(kernel, self._sphere, self._layout.dimension)
        model.nugget, model.angles = nugget, list(angles)
        model.trend, model.sphere = self._trend, self._sphere
        return model

    def _fitted_model(self) -> core.Model:
        check_is_fitted(self)
        return self._model(self.kernel_, self.nugget_, self.angles_)

    def _factor_options(self) -> core.FactorOptions:
        return kernel_options(method=self.method, neighbors=self.neighbors)

    def _maximise(self, start: core.Model, fixed: set[str], factor: core.FactorOptions) -> core.Fit:
        terms = start.terms
        options = core.FitOptions()
        if self._has_several_lengths(terms):
            options.length_of_axis = _models.length_of_each_axis(
                self._sphere, self._layout.dimension
            )
        if self.kernel is None and self.length is None:
            terms[0].lengths = []
        if self.kernel is None and self.variance is None:
            terms[0].variance = 0.0
        start.terms = terms
        options.nugget = None if self.nugget is None else start.nugget
        options.fits_variance = "variance" not in fixed
        options.fits_lengths = "length" not in fixed
        options.fits_nugget = "nugget" not in fixed
        options.fits_nu, options.fits_angles = bool(self.fit_nu), bool(self.fit_angles)
        options.max_iterations = whole_number(self.max_iterations, "max_iterations")
        options.factor = factor

        found = core.fit(self._sites, self._values, start, options)
        self._likelihood = found.likelihood.value, np.array(found.likelihood.coefficients)
        self.standard_errors_ = {each.name: each.standard_error for each in found.estimates}
        self.n_iter_, self.converged_ = found.iterations, found.converged
        self.notes_ = tuple(found.likelihood.notes)
        return found

    def _known_likelihood(self) -> tuple[float, Floats]:
        """A model whose parameters are all fixed computes it when first asked."""
        model = self._fitted_model()
        if self._likelihood is None:
            found = core.log_likelihood(self._sites, self._values, model, self._factor_options())
            self._likelihood = found.value, np.array(found.coefficients)
            warn_of(found.notes)
        return self._likelihood

    def _krige(self, targets: Sites) -> core.Kriging:
        model, options = self._fitted_model(), self._factor_options()
        kriging = core.krige(self._sites, self._values, model, targets, options)
        warn_of(kriging.notes)
        return kriging
