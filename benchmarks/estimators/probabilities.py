"""The held-out log loss of `MCPClassifier()`, against that of a cross-validated lasso."""

import warnings

import numpy as np
from sklearn import datasets
from sklearn.linear_model import LogisticRegressionCV
from sklearn.metrics import log_loss
from sklearn.model_selection import StratifiedKFold
from sklearn.preprocessing import StandardScaler

from benchmarks.estimators import common
from benchmarks.estimators.sparse_cases import CLASSIFICATIONS, table
from runinspect.estimators import MCPClassifier

#: Most of the added ones have several classes, or classes that hardly overlap.
DATA = CLASSIFICATIONS | {
    "wine": lambda: datasets.load_wine(return_X_y=True),
    "iris": lambda: datasets.load_iris(return_X_y=True),
    "penguins": lambda: table("modeldata", "penguins", "species"),
    "olive oil": lambda: table("dslabs", "olive", "area"),
    "glass": lambda: table("MASS", "fgl", "type"),
    "crabs": lambda: table("MASS", "crabs", "sex", "index"),
    "biopsy": lambda: table("MASS", "biopsy", "class", "ID"),
    "bdims": lambda: table("openintro", "bdims", "sex"),
    "athletes": lambda: table("DAAG", "ais", "sex"),
}
#: These were added once the default's constants were fixed, and decided none of them.
UNSEEN = {
    "Pima": lambda: table("MASS", "Pima.te", "type"),
    "Auto, origin": lambda: table("ISLR", "Auto", "origin"),
    "College": lambda: table("ISLR", "College", "Private"),
    "scat": lambda: table("modeldata", "scat", "Species"),
    "hawks": lambda: table("Stat2Data", "Hawks", "Species"),
    "possums": lambda: table("DAAG", "possum", "Pop", "case", "site"),
}


def tuned_lasso(y):
    """Multinomial for more than two classes, which liblinear cannot fit.

    On many rows the same C is a lighter penalty, and a large one takes minutes.
    """
    several = len(np.unique(y)) > 2
    return LogisticRegressionCV(
        Cs=np.geomspace(0.01, 100 if len(y) < 1000 else 1, 9),
        l1_ratios=[1],
        solver="saga" if several else "liblinear",
        scoring="neg_log_loss",
        tol=1e-3,
        max_iter=1000 if several else 100,
        random_state=0,
    )


def held_out(model, X, y, suffix=""):
    """Means over five folds, in each of which the features are standardised first."""
    scores = []
    for train, test in StratifiedKFold(5, shuffle=True, random_state=0).split(X, y):
        Z = StandardScaler().fit(X[train]).transform(X)
        with warnings.catch_warnings(record=True, action="always") as caught:
            seconds = common.timed(lambda Z=Z, train=train: model.fit(Z[train], y[train]))[1]
        loss = log_loss(y[test], model.predict_proba(Z[test]), labels=model.classes_)
        scores.append((loss, model.coef_.any(axis=0).sum(), seconds, bool(caught)))
    names = (name + suffix for name in ("log_loss", "features", "seconds", "warned"))
    return dict(zip(names, np.mean(scores, axis=0), strict=True))


def compare(name):
    X, y = (DATA | UNSEEN)[name]()
    row = {"data": name, "unseen": name in UNSEEN}
    row |= {"n": len(X), "p": X.shape[1], "classes": len(np.unique(y))}
    row |= held_out(MCPClassifier(), X, y) | held_out(tuned_lasso(y), X, y, "_peer")
    del row["warned_peer"]
    return row | {"ratio": row["log_loss"] / row["log_loss_peer"]}


def summary(group, rows):
    return {
        "group": group,
        "data_sets": len(rows),
        "ratio": common.geometric_mean(rows.ratio),
        "worst_ratio": rows.ratio.max(),
        "features_ratio": common.geometric_mean(rows.features / rows.features_peer),
        "with_more_features": (rows.features > rows.features_peer).sum(),
        "time": common.geometric_mean(rows.seconds / rows.seconds_peer),
        "warned": rows.warned.mean(),
    }


def main():
    MCPClassifier().fit(*DATA["iris"]())  # so that compiling is not counted
    rows = common.write_result("probabilities", map(compare, DATA | UNSEEN))
    groups = {"all": rows, "unseen": rows[rows.unseen]}
    common.write_result("probabilities_summary", map(summary, groups, groups.values()))
