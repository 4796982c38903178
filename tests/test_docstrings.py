"""The public docstrings, which are the API reference, against the code that they describe."""

import dataclasses
import inspect
import itertools
import re
from pathlib import Path

import lmfit
import numpy as np
import pandas as pd
import pytest
from numpydoc.docscrape import NumpyDocString

import runinspect as ri
from runinspect import estimators, paper

DOCS = Path(__file__).parents[1] / "docs"
PUBLIC = {
    f"{module.__name__}.{name}".removeprefix("runinspect."): getattr(module, name)
    for module in (ri, estimators, paper)
    for name in module.__all__
}
#: Users read these and never make them, so they document attributes in place of parameters.
RECORDS = ["Coverage", "Escape", "Minimum", "RunEnd"]


def section(documented, heading):
    return NumpyDocString(inspect.getdoc(documented))[heading]


def names(terms):
    """One entry may describe several names, as in "tol, rtol : float"."""
    return sorted(name for term in terms for name in re.findall(r"\w+", term.partition(" : ")[0]))


def listed(documented, heading):
    return names(entry.name or entry.type for entry in section(documented, heading))


def result_fields(function):
    """The terms of the definition lists within "Returns"."""
    lines = [line for entry in section(function, "Returns") for line in entry.desc]
    pairs = itertools.pairwise(lines)
    return names(term for term, after in pairs if re.match(r"[\w`]", term) and after[:1] == " ")


def attributes(instance):
    return {name for name in dir(instance) if not name.startswith("_")}


def test_the_reference_lists_every_public_name():
    on_the_site = re.findall(r"^   ([\w.]+)$", (DOCS / "api.rst").read_text(), re.MULTILINE)
    assert sorted(on_the_site) == sorted(PUBLIC)
    page = (DOCS / "reference.md").read_text(encoding="utf-8")
    table = page.partition("## Public names")[2].partition("\n## ")[0]
    assert [name for name in PUBLIC if f"`{name}`" not in table] == []


@pytest.mark.parametrize("name", sorted(PUBLIC.keys() - {*RECORDS, "Status"}))
def test_the_parameters_are_those_of_the_signature(name):
    documented = listed(PUBLIC[name], "Parameters") + listed(PUBLIC[name], "Other Parameters")
    assert sorted(documented) == sorted(inspect.signature(PUBLIC[name]).parameters)


@pytest.mark.parametrize("name", RECORDS)
def test_a_records_attributes_are_its_fields(name):
    fields = dataclasses.fields(PUBLIC[name])
    assert listed(PUBLIC[name], "Attributes") == sorted(field.name for field in fields)


def test_each_status_is_listed_with_its_number():
    documented = {entry.name: int(entry.type) for entry in section(ri.Status, "Attributes")}
    assert documented == ri.Status.__members__


T = np.arange(8.0)
Y = 2 * T + np.cos(5 * T) / 10


def bowl(x):
    return (x[0] - 1) ** 2


def line(x, slope=1.0):
    return slope * x


def proof():
    return ri.certify(bowl, [0.0], radius=3)


def added_to_lmfits(ours, lmfits, *arguments, **keywords):
    keywords["method"] = "least_squares"  # our results have its attributes, whatever the method
    plain = lmfits(*arguments, **keywords)
    return attributes(ours(*arguments, rng=0, **keywords)) - attributes(plain)


def residuals(params):
    return line(T, params["slope"].value) - Y


REAL_FIELDS = {
    "run_and_inspect": lambda: ri.run_and_inspect(bowl, np.round, [0.0], max_runs=2),
    "inspect": lambda: ri.inspect(bowl, [0.0]),
    "minimize": lambda: ri.minimize(bowl, [0.0], maxfev=20, rng=0),
    "least_squares": lambda: ri.least_squares(lambda p: line(T, *p) - Y, [1.0], rng=0),
    "curve_fit": lambda: ri.curve_fit(line, T, Y, full_output=True, rng=0)[2],
    "fit_model": lambda: added_to_lmfits(ri.fit_model, lmfit.Model.fit, lmfit.Model(line), Y, x=T),
    "fit_parameters": lambda: added_to_lmfits(
        ri.fit_parameters, lmfit.minimize, residuals, lmfit.create_params(slope=1)
    ),
    "certify": proof,
    "optimality_bound": lambda: ri.optimality_bound(proof(), L=2, mu=2, beta=0)._fields,
    "paper.replay": lambda: attributes(paper.replay("sinusoid")),
    "paper.problem": lambda: attributes(paper.problem("sinusoid")),
    "paper.compare": lambda: paper.compare(lambda fun, run, x0: x0, "sinusoid", trials=1).columns,
}


@pytest.mark.parametrize(
    "name", [name for name in PUBLIC if inspect.isfunction(PUBLIC[name]) and name != "plot_history"]
)
def test_the_result_fields_are_those_of_a_real_result(name):
    assert result_fields(PUBLIC[name]) == sorted(REAL_FIELDS[name]())


@pytest.mark.parametrize("name", estimators.__all__)
def test_an_estimators_attributes_are_those_of_a_real_fit(name):
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 2)), columns=["a", "b"])
    y = X["a"] + np.cos(np.arange(30))
    model = getattr(estimators, name)().fit(X, y > 0 if name.endswith("Classifier") else y)
    fitted = sorted(each for each in attributes(model) if each.endswith("_"))
    assert listed(type(model), "Attributes") == fitted
