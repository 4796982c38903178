# %% [markdown]
# # The results, and the trials behind them
#
# This notebook opens the committed tables, and follows one published number down to a single trial.
# The *printed* reading takes the paper as it stands; the *calibrated* one was fitted to its tables.

# %%
import json
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

from runinspect.paper.config.plan import plan
from runinspect.paper.data.generate import draw
from runinspect.paper.experiments.runner import run_trial

tables = Path("../tables")
claims = pd.read_csv(tables / "claims.csv", index_col="id")
pd.crosstab(claims["source"], claims["verdict"], margins=True)

# %% [markdown]
# ## Tables 1 and 2

# %%
table1 = pd.read_csv(tables / "table1_sensing.csv")
table1.pivot(
    index=["m", "algorithm", "published_a", "published_objective"],
    columns="reading",
    values=["a", "objective"],
).round(4)

# %%
table2 = pd.read_csv(tables / "table2_logistic.csv")
table2.pivot(
    index=["K", "epsilon", "algorithm", "published_objective_mean", "published_error_mean"],
    columns="reading",
    values=["objective_mean", "error_mean"],
).round(2)

# %% [markdown]
# ## From a claim to its trials
#
# Each claim names its experiment, and a query that selects its rows. Try another `id` of Table 1.

# %%
claim = claims.loc["table1.m25.CDI.a"]
claim.to_frame()

# %%
trials = pd.read_csv(tables / "trials" / f"{claim['experiment']}.csv")
rows = trials.query(claim["rows"])
rows.groupby("reading")[["found_percent", "objective", "escapes"]].mean().round(4)

# %% [markdown]
# The methods share their data and their start, so trials pair up. A point below the diagonal is a
# trial in which inspection lowered the objective.

# %%
pairs = trials.query("reading == 'calibrated'").pivot(
    index=["m", "trial"], columns="algorithm", values="objective"
)
figure, axes = plt.subplots(figsize=(4.5, 3.5))
for m, at_size in pairs.groupby("m"):
    axes.loglog(at_size["CD"], at_size["CDI"], ".", label=f"m = {m}")
axes.axline((0.01, 0.01), (0.1, 0.1), color="grey", linewidth=0.7)
axes.set(xlabel="objective of CD", ylabel="objective of CDI")
axes.legend()
plt.show()

# %% [markdown]
# ## One trial, solved again
#
# A row's seed and the stored settings are all that it takes. `runinspect.paper` is internal, so these
# calls may change between releases.

# %%
row = rows.query("reading == 'calibrated'").iloc[0]
sensing = plan(json.loads((tables / "settings.json").read_text()), "sensing")
setting, seed = {"m": int(row["m"])}, int(row["seed"])
again = run_trial(sensing, "calibrated", setting, seed, draw(sensing, setting, seed))
stored = trials.query("reading == 'calibrated' and seed == @seed").set_index("algorithm")
recomputed = pd.DataFrame(again.rows).set_index("algorithm")
pd.DataFrame({"stored": stored["objective"], "recomputed": recomputed["objective"]}).round(6)

# %% [markdown]
# ## Where EM ends on Iris

# %%
iris = pd.read_csv(tables / "trials" / "iris.csv")
pd.crosstab(iris["objective"].round(3), iris["algorithm"])

# %% [markdown]
# ## Inspection against restarts, at the same work

# %%
restarts = pd.read_csv(tables / "restarts.csv").query("setting == 'all'")
shown = ["experiment", "case", "solver", "measure", "alone", "inspection", "restarts", "winner"]
restarts[shown].round(3).reset_index(drop=True)
