"""The files in checkpoint_1/ are from searches that started in the needle. Never remake them."""

import runpy
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

import runinspect as ri

FORMAT_3 = Path(__file__).parent / "format_3"
RESUMABLE = runpy.run_path(str(FORMAT_3 / "record.py"))["RESUMABLE"]
FIT_MODEL = Path(__file__).parent / "fit_model_checkpoints"
LMFIT = runpy.run_path(str(FIT_MODEL / "record.py"))
NEEDLE = np.array([1.234, -0.567])


def residuals(x):
    """0 in a well that no search finds by chance, and at least 1 outside it."""
    return np.array([1.0, *x]) if np.abs(x - NEEDLE).max() > 1e-6 else np.zeros(3)


def constrained(**options):
    return ri.minimize(
        lambda x: residuals(x) @ residuals(x),
        jac=lambda x: 2 * residuals(x)[1:],
        bounds=[(-5, 5)] * 2,
        constraints=NonlinearConstraint(lambda x: x @ x, 0, 4, jac=lambda x: 2 * x),
        **options,
    )


def fit(**options):
    return ri.least_squares(residuals, bounds=([-5, -5], [5, 5]), **options)


def rows(path):
    with closing(sqlite3.connect(path)) as database:
        return database.execute("SELECT id, x, fun FROM evaluations").fetchall()


@pytest.mark.parametrize("search", [constrained, fit])
def test_a_format_1_checkpoint_resumes_from_its_best_point_and_keeps_its_rows(search, tmp_path):
    stored = Path(__file__).parent / "checkpoint_1" / f"{search.__name__}.sqlite"
    path = shutil.copy(stored, tmp_path)
    before = rows(path)
    assert search(maxfev=100, rng=0).x == pytest.approx([0, 0], abs=1e-3)
    assert search(maxfev=100, rng=0, checkpoint=path).x == pytest.approx(NEEDLE)
    after = rows(path)
    assert len(after) > len(before) >= 20 and after[: len(before)] == before


@pytest.mark.filterwarnings("ignore::scipy.optimize.OptimizeWarning")
@pytest.mark.parametrize("name", RESUMABLE)
def test_a_checkpoint_of_a495013_resumes_to_a_fresh_searchs_point_and_keeps_its_rows(
    name, tmp_path
):
    path = shutil.copy(FORMAT_3 / f"{name}.sqlite", tmp_path)
    before, search = rows(path), RESUMABLE[name]
    resumed, fresh = search(checkpoint=path, maxfev=1500, rng=0), search(maxfev=1500, rng=0)
    assert sorted(resumed) == pytest.approx(sorted(fresh), abs=1e-3)
    assert len(before) > 100 and rows(path)[: len(before)] == before


@pytest.mark.filterwarnings("ignore::scipy.optimize.OptimizeWarning")
@pytest.mark.parametrize("name", LMFIT["FITS"])
def test_a_checkpoint_of_fit_model_resumes_to_what_lmfit_finds_from_the_truth(name, tmp_path):
    """a495013 stored plain squares, whatever the loss and the weights were."""
    path = shutil.copy(FIT_MODEL / f"{name}.sqlite", tmp_path)
    before, calls = rows(path), LMFIT["CALLS"]
    model, keywords = LMFIT["arguments"](name, size=2, speed=3)
    expected = model.fit(**keywords).best_values

    def resumed():
        calls.clear()
        model, keywords = LMFIT["arguments"](name)
        return ri.fit_model(model, checkpoint=path, maxfev=200, rng=0, **keywords).best_values

    first = resumed()
    assert first == pytest.approx(expected, rel=1e-3)
    after = rows(path)
    assert len(after) > len(before) > 100 and after[: len(before)] == before
    assert resumed() == first and rows(path) == after


@pytest.mark.parametrize("points", [slice(None), slice(1, None)], ids=["values", "size"])
def test_a_checkpoint_of_fit_model_is_refused_for_other_data(points, tmp_path):
    path = Path(shutil.copy(FIT_MODEL / "robust.sqlite", tmp_path))
    model, keywords = LMFIT["arguments"]("robust")
    keywords.update(data=keywords["data"][points] + 0.01, x=keywords["x"][points])
    with pytest.raises(ValueError, match="belongs to another problem"):
        ri.fit_model(model, checkpoint=path, **keywords)
    assert path.read_bytes() == (FIT_MODEL / "robust.sqlite").read_bytes()
