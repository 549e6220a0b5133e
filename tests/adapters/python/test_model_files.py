"""Model files pass between Python and the program, in both directions."""

import json
import os
import subprocess

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import fadeout
from fadeout import GaussianProcess
from problems import SOURCE, distance, field, normal

CORPUS = SOURCE / "tests/adapters/io/corpus"


@pytest.fixture
def program(tmp_path, monkeypatch):
    if "FADEOUT_PROGRAM" not in os.environ:
        pytest.skip("the program was not built")
    monkeypatch.chdir(tmp_path)
    return lambda line: subprocess.run([os.environ["FADEOUT_PROGRAM"], *line.split()], check=True)


@pytest.fixture
def table(program):
    X, y = field(330)
    height, error = normal(330, seed=5), np.linspace(0.001, 0.005, 330)
    columns = {"t": y + height, "lat": 60 * X[:, 1], "h": height, "lon": 90 * X[:, 0], "e": error}
    frame = pd.DataFrame(columns)
    frame[:300].to_csv("old.csv", index=False)
    frame[300:].to_csv("new.csv", index=False)
    return frame


def assert_predicts_as_the_program(model, targets, program):
    program("predict --points old.csv --value t --model model.json --at new.csv --out p.csv")
    expected = pd.read_csv("p.csv")
    mean, sd = model.predict(targets, return_std=True)
    assert distance(mean, expected["mean"]) < 1e-9 and distance(sd, expected["sd"]) < 1e-7


@pytest.mark.parametrize(
    "options",
    [
        "--coords lon,lat --covariates h --nu 1.5 --per-axis --trend linear",
        "--coords lat,lon --covariates h --nugget e --rotate --missing -999 --nu 2.5",
        "--coords lat,lon,h --sphere --per-axis --kernel cauchy",
        "--coords lon,lat --covariates h --add-matern 2.5",
    ],
)
def test_a_model_of_the_program_is_read_whole(options, table, program, tmp_path):
    program(f"fit --points old.csv --value t {options} --out model.json")
    model = clone(GaussianProcess.load("model.json")).fit(table[:300], table["t"][:300])
    assert_predicts_as_the_program(model, table[300:], program)
    model.save("again.json")
    assert (tmp_path / "again.json").read_text() == (tmp_path / "model.json").read_text()


@pytest.mark.parametrize(
    "options", [{"per_axis": True}, {"sphere": True, "noise": "e"}, {"fit_angles": True}]
)
def test_the_program_reads_a_model_from_python(options, table, program):
    model = GaussianProcess(1.5, coordinates=["lon", "lat"], covariates=["h"], **options)
    model.fit(table[:300], table["t"][:300]).save("model.json")
    assert_predicts_as_the_program(model, table[300:], program)


def test_columns_without_names_are_matched_with_a_warning(table, program):
    table[:300].to_csv("old.csv", index=False, header=False)
    program("fit --points old.csv --value 1 --coords 4,2 --covariates 3 --per-axis --out m.json")
    array, y = table[["lat", "h", "lon"]].to_numpy()[:300], table["t"][:300]
    with pytest.warns(fadeout.FadeoutWarning, match=r"taken from \[2, 0, 1\]"):
        model = GaussianProcess.load("m.json").fit(array, y)
    expected = clone(model).set_params(coordinates=[2, 0], covariates=[1]).fit(array, y)
    assert np.array_equal(model.predict(array), expected.predict(array))
    with pytest.warns(fadeout.FadeoutWarning, match="does not name"):
        model.set_params(coordinates=["lon", "lat"], covariates=["h"]).fit(array[:, [2, 0, 1]], y)
    assert np.array_equal(model.predict(array[:, [2, 0, 1]]), expected.predict(array))


@pytest.mark.parametrize("options", [{"per_axis": True}, {"per_axis": True, "covariates": [0]}])
def test_a_model_of_an_array_comes_back_the_same(options, tmp_path):
    X, y = field(200, 3)
    X[:, 1] = X[:, 0] + 0.1 * X[:, 1]
    model = GaussianProcess(1.5, length=[0.3] * (3 - len(options) + 1), fixed="length", **options)
    model.fit(X, y).save(tmp_path / 'é "x".json')
    loaded = GaussianProcess.load(tmp_path / 'é "x".json').fit(X, y)
    assert loaded.kernel_ == model.kernel_
    assert np.array_equal(loaded.predict(X[:9], True), model.predict(X[:9], True))


def test_the_released_format_opens():
    stored = json.loads((CORPUS / "good-model-released.json").read_text())
    model = GaussianProcess.load(CORPUS / "good-model-released.json")
    assert (model.nugget, model.trend) == (stored["nugget"], stored["trend"])
    assert [term.variance for term in model.kernel.terms] == [
        term["variance"] for term in stored["terms"]
    ]


def test_faults_of_files_name_their_cause(tmp_path):
    with pytest.raises(FileNotFoundError):
        GaussianProcess.load(tmp_path / "none.json")
    odd = tmp_path / os.fsdecode(b"\xff.json")
    odd.write_text("{")
    with pytest.raises(ValueError, match=r"\.json, line 1 is not valid JSON"):
        GaussianProcess.load(odd)
    model = GaussianProcess(1.5).fit(*field(100))
    with pytest.raises(ValueError, match="folder"):
        model.save(tmp_path / "no" / "model.json")
