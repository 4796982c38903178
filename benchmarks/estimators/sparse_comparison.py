"""What the l1/2 and MCP benchmarks share: skglm's recipes, the scores, the tables, the picture."""

import itertools
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.ticker import LogLocator, NullFormatter
from skglm.solvers import AndersonCD
from sklearn.metrics import f1_score, log_loss

from benchmarks.estimators import common
from benchmarks.estimators import sparse_designs as designs
from benchmarks.estimators.sparse_cases import Case, cases, synthetic_case
from runinspect.paper.figures import style

LEVEL = 0.05  # percent: objectives closer than this are level
FAR = 0.05  # a held-out R² or accuracy this much below the lasso's is a miss


class Comparison(ABC):
    """One estimator against skglm. A fit is its coefficients followed by its intercept."""

    name: str
    estimator: type
    classes: bool
    error_name: str
    ws_strategy = "subdiff"
    #: Each is alpha as a share of `top_alpha`, and the other parameters.
    settings: tuple[tuple[float, dict], ...]

    @abstractmethod
    def top_alpha(self, case: Case) -> float:
        """The alpha below which a coordinate step leaves the empty model."""

    @abstractmethod
    def skglm_problem(self, alpha: float, **parameters) -> tuple:
        """skglm's datafit and penalty."""

    @abstractmethod
    def objective(self, case: Case, fit: np.ndarray, alpha: float, **parameters) -> float: ...

    @abstractmethod
    def error(self, case: Case, fit: np.ndarray) -> float:
        """On the held-out rows."""

    @abstractmethod
    def other_recipes(self, case: Case, alpha: float, **parameters) -> dict[str, np.ndarray]: ...

    @abstractmethod
    def tuned_lasso(self):
        """What a user would fit without choosing an alpha, set up for standardised data."""

    def path(self, case: Case, alpha: float, steps: int, solver=None, **parameters) -> np.ndarray:
        """skglm's solver, called directly to spare it an estimator's checks, down to `alpha`.

        The path leaves out `top_alpha` itself, where the l1/2 solver can cycle for a long time.
        """
        solver = solver or AndersonCD(ws_strategy=self.ws_strategy, max_epochs=1000)
        fit = np.zeros(case.X.shape[1] + 1)
        for each in np.geomspace(self.top_alpha(case), alpha, steps + 1)[1:]:
            fit = self._resume(case, solver, fit, each, **parameters)
        return fit

    def _resume(self, case: Case, solver, fit: np.ndarray, alpha: float, **parameters):
        problem = self.skglm_problem(alpha, **parameters)
        return solver.solve(case.X, case.y, *problem, fit.copy(), case.X @ fit[:-1] + fit[-1])[0]

    def peers(self, case: Case, alpha: float, **parameters) -> tuple[dict, dict]:
        """Each recipe's fit, polished without being timed, and the seconds that the paths took."""
        fits, seconds = {"cold": self.path(case, alpha, 1, **parameters)}, {}
        for steps in (10, 20):
            call = partial(self.path, case, alpha, steps, **parameters)
            fits[f"path of {steps}"], seconds[steps] = self.timed(call)
        fits |= self.other_recipes(case, alpha, **parameters)
        return {k: self.polished(case, fits[k], alpha, **parameters) for k in fits}, seconds

    def polished(self, case: Case, fit: np.ndarray, alpha: float, **parameters) -> np.ndarray:
        solver = AndersonCD(ws_strategy=self.ws_strategy, tol=1e-8, max_iter=4, max_epochs=200)
        return self._resume(case, solver, fit, alpha, **parameters)

    def timed(self, call: Callable) -> tuple:
        """Repeats a short call, whose time is the noisiest."""
        result, seconds = common.timed(call)
        return result, min(seconds, common.timed(call, 2)[1]) if seconds < 0.1 else seconds

    def compare(self, case: Case, share: float, parameters: dict) -> dict:
        alpha = share * self.top_alpha(case)
        value = partial(self.objective, case, alpha=alpha, **parameters)
        fits, seconds = self.peers(case, alpha, **parameters)
        best = min(fits, key=lambda name: value(fits[name]))
        model, ours = self.timed(partial(self.estimator(alpha, **parameters).fit, case.X, case.y))
        local = self.estimator(alpha, **parameters, effort=0).fit(case.X, case.y)
        return {
            **describe(case),
            "alpha_share": share,
            **parameters,
            "objective": value(as_fit(model)),
            "best_recipe": best,
            "gap": 100 * (value(as_fit(model)) / value(fits[best]) - 1),
            "gap_uninspected": 100 * (value(as_fit(local)) / value(fits[best]) - 1),
            "seconds": ours,
            "to_path_20": ours / seconds[20],
            "to_path_10": ours / seconds[10],
            **self.scores(case, as_fit(model), ""),
            **self.scores(case, fits[best], "_peer"),
        }

    def compare_defaults(self, case: Case) -> dict:
        ours, lasso = (
            model.fit(case.X, case.y) for model in (self.estimator(), self.tuned_lasso())
        )
        scores = self.scores(case, as_fit(ours), "") | self.scores(case, as_fit(lasso), "_peer")
        return describe(case) | scores

    def scores(self, case: Case, fit: np.ndarray, suffix: str) -> dict:
        used = fit[:-1] != 0
        return {
            f"features{suffix}": used.sum(),
            f"error{suffix}": self.error(case, fit),
            f"f1{suffix}": np.nan if case.support is None else f1_score(case.support, used),
        }

    def sweep(self) -> list[dict]:
        """The default fit on each of the pipelines' designs, and whether it warned."""
        rows = []
        grid = designs.DESIGNS, designs.SIGNALS, [(150, 2), (500, 0.7), (500, 3)], (22, 23)
        for design, signal, (n, strength), seed in itertools.product(*grid):
            split = designs.draw(design, signal, n, strength, self.classes, seed)
            with warnings.catch_warnings(record=True, action="always") as caught:
                model = self.estimator().fit(split.X, split.y)
            lasso = designs.tuned_lasso(split.X, split.y)
            rows.append(
                {"design": design, "signal": signal, "n": n, "strength": strength}
                | {"standardised": bool(seed % 2), "features": np.count_nonzero(model.coef_)}
                | {"shortfall": designs.shortfall(model, lasso, split), "warned": bool(caught)}
                | ({"log_loss_ratio": log_loss_ratio(model, lasso, split)} if self.classes else {})
            )
        return rows

    def noise(self, draws: int = 400) -> list[dict]:
        """How often the default fit chooses any feature, when none matters, on 200 rows."""
        rng = np.random.default_rng(0)

        def normal(p: int) -> tuple:
            return rng.normal(size=(200, p)), rng.normal(size=200)

        def skewed() -> tuple:
            """As labels, about one in ten is positive."""
            return designs.factors(rng, 200), rng.lognormal(size=200) - 3.6

        def chooses(X: np.ndarray, y: np.ndarray) -> bool:
            return self.estimator().fit(X, y > 0 if self.classes else y).coef_.any()

        kinds = {f"normal, p = {p}": partial(normal, p) for p in (3, 10, 50, 500)}
        kinds["rare levels, skewed y"] = skewed
        return [
            {
                "data": name,
                "draws": draws,
                "rate": np.mean([chooses(*draw()) for _ in range(draws)]),
            }
            for name, draw in kinds.items()
        ]

    def scaling(self) -> list[dict]:
        """The default fit at ten times the rows, on tall data and on wide."""

        def prepare(p: int, rows: int) -> Callable:
            case = synthetic_case(rows, p, 10, "chain", 0.7, self.classes, seed=1, held_out=0)
            return partial(self.estimator().fit, np.ascontiguousarray(case.X), case.y)

        return [
            {"p": p, "data_megabytes": 8e-6 * rows * p}
            | common.growth(partial(prepare, p), rows, repeats=3)
            for rows, p in [(1000, 100), (10_000, 100), (1000, 1000), (200, 20_000)]
        ]

    def picture(self, case: Case, shares: np.ndarray, title: str, **parameters) -> None:
        values, errors = {}, {}
        alphas = shares * self.top_alpha(case)
        for alpha in alphas:
            fits = self.peers(case, alpha, **parameters)[0]
            del fits["path of 10"]
            model = self.estimator(alpha, **parameters).fit(case.X, case.y)
            fits = {type(model).__name__: as_fit(model)} | {f"skglm, {k}": fits[k] for k in fits}
            for name, fit in fits.items():
                values.setdefault(name, []).append(self.objective(case, fit, alpha, **parameters))
                errors.setdefault(name, []).append(self.error(case, fit))
        style.use_style()
        figure = style.new_figure()
        left, right = figure.subplots(1, 2, sharex=True)
        ours = np.array(values[self.estimator.__name__])
        for order, (name, marker) in enumerate(zip(values, style.MARKERS, strict=False)):
            look = {"marker": marker, "zorder": 10 - order}
            left.semilogx(alphas, values[name] / ours, label=name, **look)
            right.semilogx(alphas, errors[name], **look)
        left.set(xlabel="alpha", ylabel="Objective ÷ ours")
        right.set(xlabel="alpha", ylabel=self.error_name)
        narrow = alphas.max() < 100 * alphas.min()
        left.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if narrow else (1,)))
        left.xaxis.set_major_formatter("{x:g}")
        left.xaxis.set_minor_formatter(NullFormatter())
        figure.suptitle(title)
        figure.legend(loc="outside lower center", ncols=len(values))
        common.save_picture(figure, self.name)

    def run(self, pictured: str, shares: np.ndarray, title: str, **parameters) -> None:
        with warnings.catch_warnings(action="ignore"), common.one_thread():
            data = list(cases(self.classes))
            for case in (data[0], data[-1]):  # compiles both sides, for few features and for many
                self.compare(case, *self.settings[0])
            rows = [self.compare(case, *setting) for case in data for setting in self.settings]
            table = common.write_result(self.name, rows)
            defaults = common.write_result(
                f"{self.name}_defaults", [self.compare_defaults(case) for case in data]
            )
            groups = {f"{kind}, same alpha": part for kind, part in table.groupby("kind")}
            groups["correlated, same alpha"] = table[table.correlated]
            groups |= {f"{kind}, defaults": part for kind, part in defaults.groupby("kind")}
            summary = [{"group": name} | summarise(part) for name, part in groups.items()]
            common.write_result(f"{self.name}_summary", summary)
            sweep = common.write_result(f"{self.name}_sweep", self.sweep())
            common.write_result(f"{self.name}_sweep_summary", summarise_sweep(sweep))
            common.write_result(f"{self.name}_noise", self.noise())
            case = next(case for case in data if case.name == pictured)
            self.picture(case, shares, title, **parameters)
            common.write_result(f"{self.name}_growth", self.scaling())
        seconds = common.compile_seconds(f"{self.estimator.__name__}()")
        common.write_result(f"{self.name}_compile", [seconds])


def as_fit(model) -> np.ndarray:
    return np.append(model.coef_, model.intercept_)


def log_loss_ratio(model, lasso, split: designs.Split) -> float:
    ours, theirs = (
        log_loss(split.y_test, each.predict_proba(split.X_test)) for each in (model, lasso)
    )
    return ours / theirs


def describe(case: Case) -> dict:
    kind = "real" if case.support is None else "synthetic"
    n, p = case.X.shape
    return {"kind": kind, "data": case.name, "n": n, "p": p, "correlated": case.correlated}


def summarise(rows: pd.DataFrame) -> dict:
    summary = {"cases": len(rows)}
    if "gap" in rows:
        summary |= {
            "lower": (rows.gap < -LEVEL).sum(),
            "higher": (rows.gap > LEVEL).sum(),
            "higher_uninspected": (rows.gap_uninspected > LEVEL).sum(),
            "median_gap": rows.gap.median(),
            "worst_gap": rows.gap.max(),
        }
        for column in ("to_path_20", "to_path_10"):
            summary[column] = common.geometric_mean(rows[column])
            summary[f"worst_{column}"] = rows[column].max()
    summary["error_better"] = (rows.error < 0.99 * rows.error_peer).sum()
    summary["error_worse"] = (0.99 * rows.error > rows.error_peer).sum()
    for column in ("error", "f1", "features"):
        summary |= rows[[column, f"{column}_peer"]].mean().to_dict()
    return summary


def summarise_sweep(sweep: pd.DataFrame) -> list[dict]:
    groups = dict(list(sweep.groupby("signal", sort=False))) | {"all": sweep}
    return [
        {
            "signal": signal,
            "cases": len(rows),
            "mean_shortfall": rows.shortfall.mean(),
            "median_shortfall": rows.shortfall.median(),
            "worst_shortfall": rows.shortfall.max(),
            "misses": (rows.shortfall > FAR).sum(),
            "misses_warned": ((rows.shortfall > FAR) & rows.warned).sum(),
            "others_warned": ((rows.shortfall <= FAR) & rows.warned).sum(),
            "worst_silent_shortfall": rows.shortfall[~rows.warned].max(),
        }
        for signal, rows in groups.items()
    ]
