# %% [markdown]
# # A closer look at the theory
#
# Each statement of the preprint is checked as *measured ≤ bound*, on functions whose constants are
# known. This notebook opens the results, then recomputes an example and a counterexample.
# `docs/theory.md` explains the checks, and `docs/errata.md` the corrections.

# %%
from fractions import Fraction

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import runinspect as ri
from runinspect._certify.theorems import Constants, block_gradient_bound, global_radius
from runinspect.paper.figures import style
from runinspect.paper.theory import theorem3
from runinspect.paper.theory.landscape import survey
from runinspect.paper.theory.line import Line, pits, smooth
from runinspect.paper.theory.piecewise import polyline
from runinspect.paper.theory.summary import failures, growth_constant, ratios

plt.rcParams.update(style.STYLE)
pd.set_option("display.max_colwidth", None)

checks = pd.read_csv("../tables/theory_checks.csv")
cases = pd.read_csv("../tables/trials/theory.csv")
cases["ratio"] = ratios(cases)

# %% [markdown]
# ## The verdicts
#
# `max_ratio` is the largest measured value over its bound. Above 1 it would refute the statement,
# and far below 1 it marks a bound that is loose, or that no case of ours tests well. Most of the
# tight cases were designed to be so; `max_ratio_undesigned` leaves those out. `source` tells the
# paper's bounds from ours.

# %%
print("\n".join(failures(checks)) or f"All {len(checks)} checks pass.")
shown = ["source", "cases", "violations", "max_ratio", "max_ratio_undesigned", "bound"]
checks.set_index("statement")[shown].round(3)

# %% [markdown]
# ## The tightest cases
#
# Choose any statement from the table. Cases named `random-…` come from the seed; the others are
# designed. A ratio near 1 means that the bound cannot be improved by a constant factor.

# %%
statement = "Theorem 3.2"

chosen = cases[(cases["statement"] == statement) & cases["nontrivial"]].round(4)
tightest = chosen.nlargest(8, "ratio").drop(columns=["statement", "nontrivial"])
tightest.dropna(axis="columns", how="all").set_index("case")

# %% [markdown]
# ## One function, worked through
#
# Take f = x²/2, and an r that equals 2β = 2 except in four wells. So L = μ = 1 and α = 0. A local
# minimiser is R-local up to its escape radius, the distance to the nearest lower point. At that
# radius, Theorem 3 says that |f′| ≤ δ.

# %%
floors = {Fraction(x): Fraction(r) for x, r in [(-3, 0), ("-1.5", "0.5"), (1, 0), ("2.25", 0)]}
function = Line(smooth("bowl"), polyline([(0, 0)], 0, 0), pits(1, floors, Fraction(1, 5)))
constants = function.constants

minimisers = pd.DataFrame(
    {
        "x": float(x),
        "F": float(function.F(x)),
        "escape radius": found.radius,
        "|f′|": found.gradient,
        "sharper δ": block_gradient_bound(constants, found.radius),
        "paper's δ": theorem3.delta(constants, found.radius),
    }
    for x, found in zip(function.minimisers, survey(function), strict=True)
)
minimisers.round(3)

# %%
traps = minimisers[np.isfinite(minimisers["escape radius"])]
grid = [Fraction(i, 100) for i in range(-400, 351)]

_, axes = plt.subplots(figsize=(5.5, 2.6), layout="constrained")
axes.plot([float(x) for x in grid], [float(function.F(x)) for x in grid], label="$F$")
axes.errorbar(
    traps["x"],
    traps["F"],
    xerr=traps["escape radius"],
    fmt="o",
    capsize=2,
    linewidth=0.9,
    label="non-global minimiser and its escape radius",
)
axes.set(xlabel="$x$", ylabel="$F(x)$")
axes.legend(loc="upper center")
plt.show()

print(f"Beyond R = {traps['escape radius'].max():.3f}, only the global minimiser is R-local.")
print(f"Theorem 4 promises that from R = {global_radius(constants):g}.")

# %% [markdown]
# ## A counterexample
#
# The introduction says that the method returns a global minimiser once R passes Theorem 4's
# radius. But the method only samples the ball, and a narrow well can lie between the samples.


# %%
def narrow_well(x):
    return x[0] ** 2 / 2 + min(1, abs(x[0] - 0.3) / 0.01) / 2


print(f"Theorem 4 asks for R ≥ {global_radius(Constants(1, 1, alpha=0, beta=0.25)):g}.")
for sampler in (ri.Rings(4, 0.2), ri.Net(4, 0.005)):
    audit = ri.inspect(narrow_well, [0.0], sampler=sampler, nu=1e-3)
    verdict = f"escapes to {audit.x[0]:.2f}" if audit.improved else "accepts 0"
    print(f"{type(sampler).__name__} with spacing {sampler.spacing} {verdict}: F = {audit.fun:.3f}")

# %% [markdown]
# ## The constant in the complexity estimate
#
# The paper estimates that its grid has exp(d′(ln t + c)) / √(πd′) points in a ball of d′
# dimensions, with c = ½ ln(πe/2), for which it prints 0.54. Here are the exact counts at t = 6.

# %%
print(f"Fitted to the counts, c = {growth_constant(cases):.3f}.")
print(f"½ ln(πe/2) = {np.log(np.pi * np.e / 2) / 2:.3f}.")

counts = cases[cases["statement"] == "Complexity: volume formula"]
counts = counts[counts["case"].str.startswith("paper")].set_index("block").rename_axis("d′").head(8)
counts[["samples", "formula"]].round().astype("int64")
