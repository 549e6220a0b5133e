"""The manual's code runs, and the manual and the docstrings cover the package."""

import doctest
import inspect
import re
import shutil

import fadeout
from problems import SOURCE, distance

PAGE = (SOURCE / "docs/python.md").read_text()


def blocks(text):
    return re.findall(r"```python\n(.*?)```", text, re.DOTALL)


def test_the_page_runs_and_its_answers_are_right(tmp_path, monkeypatch):
    shutil.copytree(SOURCE / "examples/data", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    names = {}
    first, *others = blocks(PAGE)
    exec(first, names)
    assert names["info"] == 0 and distance(names["A"] @ names["u"], names["load"]) < 1e-8
    assert distance(names["K"] @ names["x"], names["b"]) < 1e-5
    truth = names["np"].sin(6 * names["X_new"][:, 0])
    assert (abs(names["mean"] - truth) < names["sd"]).all()
    for block in others:
        exec(block, names)
    assert len(others) >= 4


def test_the_readme_shows_lines_of_the_page():
    (block,) = blocks((SOURCE / "README.md").read_text())
    assert set(block.splitlines()) <= set(blocks(PAGE)[0].splitlines())


def test_the_docstring_runs():
    outcome = doctest.testmod(fadeout)
    assert outcome.attempted > 0 and outcome.failed == 0


def test_every_public_name_is_described():
    for name in fadeout.__all__:
        value = getattr(fadeout, name)
        assert value.__doc__ and re.search(rf"[`.]{name}\b", PAGE), name
        for member, attribute in vars(value).items() if inspect.isclass(value) else ():
            if not member.startswith("_") and (callable(attribute) or type(attribute) is property):
                assert attribute.__doc__ and re.search(rf"[`.]{member}\b", PAGE), member
    for parameter in fadeout.GaussianProcess().get_params():
        assert f"`{parameter}`" in PAGE and parameter in fadeout.GaussianProcess.__doc__
