"""GaussianProcess, against scikit-learn and the textbook formulas."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal
from sklearn.exceptions import NotFittedError
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import fadeout
from fadeout import GaussianProcess
from problems import distance, field, normal, random_points, universal_kriging

ALL = ("variance", "length", "nugget")


# Their random data have no covariance, so parameters end at their bounds.
@pytest.mark.filterwarnings("ignore::fadeout.FadeoutWarning")
@parametrize_with_checks([GaussianProcess()])
def test_scikit_learns_conventions(estimator, check):
    check(estimator)


@pytest.mark.parametrize("per_axis", [False, True])
def test_the_fit_is_scikit_learns(per_axis):
    (X, y), targets = field(250), random_points(40, seed=7)
    start = kernels.Matern([0.3, 0.3] if per_axis else 0.3, nu=1.5)
    peer = GaussianProcessRegressor(1.0 * start + kernels.WhiteKernel(0.01)).fit(X, y - 3)
    own = GaussianProcess(nu=1.5, trend="none", per_axis=per_axis).fit(X, y - 3)

    assert own.log_marginal_likelihood_value_ == pytest.approx(
        peer.log_marginal_likelihood_value_, abs=0.01
    )
    found = np.hstack([own.kernel_.variance, own.kernel_.length, own.nugget_])
    assert found == pytest.approx(np.exp(peer.kernel_.theta), rel=0.05)
    assert len(own.standard_errors_) == len(found) and own.converged_
    for ours, theirs in zip(own.predict(targets, True), peer.predict(targets, True), strict=True):
        assert distance(ours, theirs) < 0.005


def test_sparse_kriging_is_scikit_learns():
    (X, y), targets = field(4000), random_points(3000, seed=7)
    kernel = 2.0 * kernels.Matern(0.3, nu=0.5) + kernels.WhiteKernel(0.01)
    peer = GaussianProcessRegressor(kernel, optimizer=None).fit(X, y)
    own = GaussianProcess(length=0.3, variance=2, nugget=0.01, trend="none", fixed=ALL).fit(X, y)
    mean, sd = own.predict(targets, return_std=True)
    expected_mean, expected_sd = peer.predict(targets[:300], return_std=True)
    assert np.abs((mean[:300] - expected_mean) / expected_sd).max() < 0.01
    assert np.abs(sd[:300] / expected_sd - 1).max() < 0.05
    assert own.log_marginal_likelihood_value_ == pytest.approx(
        peer.log_marginal_likelihood_value_, abs=4
    )


def on_sphere(degrees):
    lon, lat = np.radians(degrees[:, :2]).T
    unit = np.cos(lon) * np.cos(lat), np.sin(lon) * np.cos(lat), np.sin(lat)
    return np.column_stack([*unit, degrees[:, 2:]])


def turned(points):
    cos, sin = np.cos(np.radians(30)), np.sin(np.radians(30))
    return points @ [[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]]


@pytest.mark.parametrize(
    ("options", "place", "lengths"),
    [
        ({"length": [20, 50, 9], "angles": 30}, turned, [20, 50, 9]),
        ({"length": [0.4, 30], "sphere": True}, on_sphere, [0.4, 0.4, 0.4, 30]),
    ],
)
def test_covariates_noise_and_geometry_follow_the_formulas(options, place, lengths):
    table, y = random_points(150, 5) * [1, 80, 80, 0.3, 80], normal(120)
    noise, trend = table[:, 3], np.column_stack([np.ones(150), table[:, 0]])
    whole = 2 * kernels.Matern(lengths, nu=1.5)(place(table[:, [1, 2, 4]])) + np.diag(noise + 0.1)
    known, cross, prior = whole[:120, :120], whole[120:, :120], whole[120:, 120:]
    mean, covariance = universal_kriging(known, cross, prior, trend[:120], trend[120:], y)

    own = GaussianProcess(1.5, variance=2, nugget=0.1, fixed=ALL, covariates=[0], noise=-2)
    own.set_params(**options).fit(table[:120], y)
    found, sd = own.predict(table[120:], return_std=True)
    assert distance(found, mean) < 1e-10 and distance(sd**2, np.diag(covariance)) < 1e-10
    bare = own.predict(table[120:], return_std=True, with_noise=False)[1]
    assert distance(bare**2 + noise[120:] + 0.1, sd**2) < 1e-12
    assert np.abs(np.cov(own.sample_y(table[120:], 20_000)) - covariance).max() < 0.1
    density = multivariate_normal(trend[:120] @ own.trend_coefficients_, known)
    assert own.log_marginal_likelihood_value_ == pytest.approx(density.logpdf(y))


def test_nu_and_angles_are_recovered():
    points = random_points(700, 3) * [1, 1, 0]
    covariance = kernels.Matern([0.4, 0.08, 1], nu=1.5)(turned(points)) + 1e-3 * np.eye(700)
    y = np.linalg.cholesky(covariance) @ normal(700)
    own = GaussianProcess(fit_nu=True, fit_angles=True).fit(points[:, :2], y)
    assert abs(own.kernel_.nu - 1.5) < 3 * own.standard_errors_["nu"] < 1
    assert abs((own.angles_[0] - 30 + 45) % 90 - 45) < 3 * own.standard_errors_["angle"] < 5


def test_what_is_fixed_stays():
    X, y = field(200)
    own = GaussianProcess(kernel=fadeout.Cauchy(1.5, 2, 0.3), fixed="length").fit(X, y)
    assert own.kernel_ == fadeout.Cauchy(1.5, 2, 0.3, own.kernel_.variance)
    assert set(own.standard_errors_) == {"variance", "nugget"}


def test_a_search_in_worker_processes_prefers_the_smooth_kernel():
    X, y = field(300)
    pipeline = make_pipeline(StandardScaler(), GaussianProcess(nugget=0.01, fixed=["nugget"]))
    search = GridSearchCV(pipeline, {"gaussianprocess__nu": [0.2, 2.5]}, cv=3, n_jobs=2).fit(X, y)
    assert search.best_params_ == {"gaussianprocess__nu": 2.5} and search.best_score_ > 0.9


def test_named_columns_are_found_in_any_order_among_others():
    X, y = field(100, 3)
    frame = pd.DataFrame({"site": "a", "height": X[:, 2], "y": X[:, 1], "x": X[:, 0]})
    start = {"length": [0.2, 0.5], "variance": 1, "nugget": 0.1, "fixed": ALL}
    named = GaussianProcess(coordinates=["x", "y"], covariates="height", **start).fit(frame, y)
    expected = GaussianProcess(covariates=[2], **start).fit(X, y).predict(X)
    X[:] = 0
    assert np.array_equal(named.predict(frame[["x", "height", "y"]]), expected)
    with pytest.raises(ValueError, match="one column 'height'"):
        named.predict(frame[["x", "y"]])


def test_an_unfinished_fit_warns():
    with pytest.warns(fadeout.FadeoutWarning, match="did not converge"):
        own = GaussianProcess(2.5, length=50, max_iterations=1).fit(*field(80))
    assert not own.converged_


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"nu": 0}, "nu"),
        ({"variance": 0}, "variance"),
        ({"nugget": -1}, "nugget"),
        ({"trend": "cubic"}, "linear"),
        ({"method": "quick"}, "dense"),
        ({"fixed": ["nu"]}, "may list"),
        ({"fixed": ["length"]}, "give its value"),
        ({"kernel": fadeout.Gaussian(1), "length": 2}, "its own"),
        ({"kernel": kernels.RBF()}, "use Fadeout's"),
        ({"length": [1, 2, 3], "variance": 1, "fixed": ALL}, "3 lengths for 2"),
        ({"coordinates": [True, False]}, "one column True"),
        ({"covariates": [2]}, "one column 2"),
        ({"covariates": [0, 1]}, "coordinate"),
        ({"covariates": [0], "noise": 0}, "twice"),
        ({"noise": np.ones(50)}, "not its values"),
        ({"sphere": True, "angles": 10}, "no angles"),
        ({"sphere": True, "length": [1, 2]}, "one for the sphere"),
    ],
)
def test_a_refused_fit_leaves_no_model(options, message):
    X, y = field(50)
    own = GaussianProcess(nugget=0.01, fixed=["nugget"]).fit(X, y)
    with pytest.raises(ValueError, match=message):
        own.set_params(**options).fit(X, y)
    with pytest.raises(NotFittedError):
        own.predict(X)


def test_data_that_would_be_misread_are_refused():
    X, y = field(50)
    days = np.arange(50).astype("datetime64[D]")
    for options, table, values, message in (
        ({}, X, np.ma.masked_greater(y, 3), "masked"),
        ({"missing": [-99]}, X, np.where(np.arange(50) == 4, -99, y), "row 4 holds -99"),
        ({"sphere": True}, pd.DataFrame(X, columns=["Lat", "Lon"]), y, "longitude must come first"),
        ({}, pd.DataFrame({"day": days}), y, "datetime"),
        ({}, pd.DataFrame({"day": days, "x": y}), y, "datetime"),
        ({}, pd.DataFrame({"soil": pd.Categorical([1, 7] * 25)}), y, "zeros and ones"),
        ({}, X, np.ones(50), "constant"),
    ):
        with pytest.raises(ValueError, match=message):
            GaussianProcess(**options).fit(table, values)
