# %% [markdown]
# # Add inspection to your own solver
#
# You need an objective, a solver that goes downhill from a point, and a rough idea of how far apart
# the local minima lie. The example fits a sum of two sine waves, whose frequencies trap any local
# solver.

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import least_squares

import runinspect as ri

t = np.linspace(0, 10, 200)


def model(x):
    """x holds the frequency and the amplitude of each wave."""
    return x[1] * np.sin(x[0] * t) + x[3] * np.sin(x[2] * t)


y = model([2.0, 1.0, 5.0, 0.6]) + np.random.default_rng(0).normal(0, 0.1, t.size)


def fun(x):
    return np.mean((model(x) - y) ** 2)


def run(x):
    return least_squares(lambda x: model(x) - y, x)


x0 = [3.0, 0.5, 6.5, 0.5]
alone = run(x0).x
print(f"The solver alone ends at {fun(alone):.3f}; the noise explains 0.010.")

# %% [markdown]
# ## Audit a point
#
# `inspect` samples around any solver's answer. A frequency only matters together with its amplitude,
# so each pair is a block, and the blocks move one at a time. `Net` leaves no point of a block's disc
# further than `density` from a sample.

# %%
search = {"sampler": ri.Net(radius=1, density=0.15), "blocks": [[0, 1], [2, 3]], "nu": 1e-3}
audit = ri.inspect(fun, alone, **search)
print(f"improved: {audit.improved}, to {audit.fun:.3f}, in {audit.nfev} calls")

# %% [markdown]
# ## Run and inspect
#
# `run_and_inspect` resumes the solver from the first sample that is better by more than `nu`, until
# an inspection finds none.

# %%
result = ri.run_and_inspect(fun, run, x0, **search)
for escape in result.escapes:
    print(
        f"block {escape.block}, radius {escape.radius:.2f}: {escape.before:.3f} -> {escape.after:.3f}"
    )
print(f"end: {result.fun:.3f} at {result.x.round(2)}")

# %%
figure, axes = plt.subplots(figsize=(7, 2.8))
axes.plot(t, y, ".", color="grey", markersize=3, label="data")
axes.plot(t, model(alone), "--", color="#0072B2", label="solver alone")
axes.plot(t, model(result.x), color="#D55E00", label="with inspection")
axes.set(xlabel="t", ylabel="y")
axes.legend(ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False)
plt.show()

# %% [markdown]
# ## What the result does and does not say
#
# `coverage` records the last, fruitless inspection. It is evidence about those samples, and no proof
# of a global minimum.

# %%
print(result.message)
print(f"{result.coverage.samples} samples in {result.coverage.blocks}")

# %% [markdown]
# ## Choosing the radius
#
# Too small a radius cannot leave the valley. A larger one costs more, and is not sure to do better:
# the first hit may lead to a valley that no single block can leave.

# %%
for radius in (0.2, 0.5, 1, 2, 4):
    trial = ri.run_and_inspect(fun, run, x0, **search | {"sampler": ri.Net(radius, 0.15)})
    print(
        f"radius {radius:>3}: objective {trial.fun:.3f}, {trial.nfev:>4} calls outside the solver"
    )
