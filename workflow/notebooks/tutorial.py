# %% [markdown]
# # Add inspection to your own solver
#
# You need an objective, a solver that goes downhill from a point, and a start. The example fits a sum
# of two sine waves with SciPy's `least_squares`. The frequencies trap any local solver.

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
    return least_squares(lambda x: model(x) - y, x, method="lm")


x0 = [3.0, 0.5, 6.5, 0.5]
alone = run(x0).x
print(f"The solver alone ends at {fun(alone):.3f}; the noise explains 0.010.")

# %% [markdown]
# ## Run and inspect
#
# `run_and_inspect` samples around the solver's answer, on rings of many radii. It resumes the solver
# from the first sample that is clearly better, until an inspection finds none.

# %%
result = ri.run_and_inspect(fun, run, x0)
for escape in result.escapes:
    print(f"moved variables {escape.block}: {escape.before:.3f} -> {escape.after:.3f}")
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
# `coverage` records the last inspection, which found nothing better. It is evidence about those
# samples, not a proof of a global minimum.

# %%
print(result.message)
print(f"{result.coverage.samples} samples in {result.coverage.blocks}")

# %% [markdown]
# ## Is it better than restarts?
#
# The simplest rival is to start the same solver again at random. Here both begin from the same 20
# random starts, with frequencies below 10. The restarts then get as many calls of the model as the whole
# search made, those inside the solver included. A fit is solved if it ends within 1% of the fit from
# the true values.

# %%
good_enough, calls = 1.01 * fun(run([2.0, 1.0, 5.0, 0.6]).x), 0


def residuals(x):
    global calls
    calls += 1
    return model(x) - y


def compare(rng):
    """Whether each way solves the fit from one random start, and the calls that they may make."""
    global calls
    start, calls = rng.uniform(0, [10, 1.5] * 2), 0
    found = ri.run_and_inspect(
        lambda x: np.mean(residuals(x) ** 2),
        lambda x: least_squares(residuals, x, method="lm"),
        start,
    )
    budget, calls, restarted = calls, 0, np.inf
    while calls < budget and restarted > good_enough:
        restarted = min(restarted, fun(least_squares(residuals, start, method="lm").x))
        start = rng.uniform(0, [10, 1.5] * 2)
    return *np.less_equal([found.runs[0].fun, found.fun, restarted], good_enough), budget


*solved, budget = np.sum([compare(np.random.default_rng(seed)) for seed in range(20)], axis=0)
print("Of 20 starts, the solver alone solves {}, inspection {} and restarts {}.".format(*solved))
print(f"A search makes {budget / 20:,.0f} calls of the model on average.")

# %% [markdown]
# Both are far better than the solver alone, and neither solves every start. Inspection solves more
# here, though 20 starts are too few to be sure of that. It keeps a wave that is already right, while a
# restart must find both at once. On other problems restarts win, as
# [the replication](../docs/replication.md#can-the-radius-be-dropped) shows, so compare the two on yours.
#
# ## Choosing the samples yourself
#
# If you know how far apart the valleys lie, you can save calls. A frequency only matters together
# with its amplitude, so each pair is a block, and the blocks move one at a time. `Net` covers a disc
# around each block: every point of the disc is within `density` of a sample. A sample must be better
# by more than `nu`. `inspect` checks one point, from any solver.

# %%
search = {"sampler": ri.Net(radius=1, density=0.15), "blocks": [[0, 1], [2, 3]], "nu": 1e-3}
audit = ri.inspect(fun, alone, **search)
print(f"improved: {audit.improved}, to {audit.fun:.3f}, in {audit.nfev} calls")

# %% [markdown]
# Too small a radius cannot leave the valley. A larger one costs more, and is not sure to do better:
# the first better sample may lead to a valley that no single block can leave.

# %%
for radius in (0.2, 0.5, 1, 2, 4):
    trial = ri.run_and_inspect(fun, run, x0, **search | {"sampler": ri.Net(radius, 0.15)})
    print(
        f"radius {radius:>3}: objective {trial.fun:.3f}, {trial.nfev:>4} calls outside the solver"
    )

# %% [markdown]
# ## From evidence to a proof
#
# `certify` proves that a fit is the best there is. It needs only the objective, written with NumPy,
# and bounds. The data here are real: the concentration of the drug indometacin in one person's blood,
# from R's `Indometh` (Kwan and others, 1976). The model is a sum of two decays.

# %%
hours = np.array([0.25, 0.5, 0.75, 1, 1.25, 2, 3, 4, 5, 6, 8])
level = np.array([1.5, 0.94, 0.78, 0.48, 0.37, 0.19, 0.12, 0.11, 0.08, 0.07, 0.05])


def misfit(p):
    return np.sum((p[0] * np.exp(-p[1] * hours) + p[2] * np.exp(-p[3] * hours) - level) ** 2)


proof = ri.certify(misfit, bounds=[(0, 10), (1, 10), (0, 10), (0, 1)])
print(f"sum of squares {proof.fun:.6f} at {proof.x.round(2)}")
print(proof.message)

# %% [markdown]
# The two waves can be proven in the same way, in all four variables at once. See
# [the page on proofs](../docs/certify.md) for what `certify` can trace, and how far it reaches.

# %%
proof = ri.certify(fun, result.x, bounds=[(0, 10), (0, 1.5)] * 2)
print(f"objective {proof.fun:.6f}, lower bound {proof.lower_bound:.6f}")

# %% [markdown]
# ## Your own proposals: a Gaussian mixture
#
# You often know a better move than a ring. Then `sampler` can be a function of the point that yields
# whole points to try. EM tends to leave two components in one cluster, and one across two others. So
# the proposal here takes a component that overlaps its neighbours, moves it to a data point, and lets
# EM settle. The data point is drawn at random, more often from the wide components.

# %%
from scipy.special import logsumexp, softmax
from sklearn.datasets import make_blobs
from sklearn.mixture import GaussianMixture

K = 20


class Mixture:
    """K round Gaussians for the data X. x holds the mean, variance and weight of each in turn."""

    def __init__(self, X, rng):
        self.X, self.rng = X, rng
        self.passes = 0  # over the data: the unit of work

    def log_terms(self, x):
        self.passes += 1
        mean, variance, weight = np.split(x.reshape(K, 4), [2, 3], axis=1)
        squares = ((self.X - mean[:, None]) ** 2).sum(axis=2)
        return np.log(weight / (2 * np.pi * variance)) - squares / (2 * variance)

    def loss(self, x):
        """The negative log-likelihood per data point."""
        return -logsumexp(self.log_terms(x), axis=0).mean()

    def fit(self, **start):
        model = GaussianMixture(K, covariance_type="spherical", **start).fit(self.X)
        self.passes += model.n_iter_
        return np.column_stack([model.means_, model.covariances_, model.weights_]).ravel()

    def em(self, x):
        rows = x.reshape(K, 4)
        return self.fit(
            means_init=rows[:, :2], precisions_init=1 / rows[:, 2], weights_init=rows[:, 3]
        )

    def relocate(self, x):
        shares = softmax(self.log_terms(x), axis=0)
        purity = (shares**2).sum(axis=1) / shares.sum(axis=1)  # low where components overlap
        width = x[2::4] @ shares
        for component in np.tile(np.argsort(purity)[:4], 3):
            moved = x.reshape(K, 4).copy()
            moved[component, :2] = self.rng.choice(self.X, p=width / width.sum())
            yield self.em(moved)


# %% [markdown]
# The usual remedy is `n_init`, which keeps the best of several fits. Both ways start from the same
# first fit, and `n_init` grows until it has made at least as many passes over the data as the search.
# The k-means run that starts each fit is not counted, which favours `n_init`. Each seed makes new data.

# %%
gains = []
print("seed  one fit  inspected  restarted  n_init  passes")
for seed in range(10):
    rng = np.random.default_rng(seed)
    sizes, centres = rng.integers(10, 60, K), rng.uniform(0, 45, (K, 2))
    X, _ = make_blobs(
        sizes, centers=centres, cluster_std=rng.uniform(0.3, 1.5, K), random_state=seed
    )

    ours = Mixture(X, rng)
    first = ours.fit(random_state=seed)
    inspected = ri.run_and_inspect(ours.loss, ours.em, first, sampler=ours.relocate, nu=1e-3)

    # Fits that share a generator are the ones that n_init makes.
    theirs, generator, fits = Mixture(X, rng), np.random.RandomState(seed), []
    while theirs.passes < ours.passes:
        fits.append(theirs.fit(random_state=generator))
    losses = [theirs.loss(x) for x in fits]

    gains.append(min(losses) - inspected.fun)
    print(
        f"{seed:4} {losses[0]:8.3f} {inspected.fun:10.3f} {min(losses):10.3f}"
        f" {len(fits):7} {ours.passes:7}"
    )

wins, defeats = np.sum(np.array(gains) > 1e-3), np.sum(np.array(gains) < -1e-3)
print(
    f"\nInspection ends lower on {wins} seeds and higher on {defeats}; the rest are within 0.001."
)
print(f"Its mean gain over n_init is {np.mean(gains):.3f} per data point.")

# %% [markdown]
# Both ways improve on a single fit, and neither is clearly ahead: restarts from k-means are hard to
# beat on these data. A search by proposals is only as good as its moves, so compare yours with restarts.
#
# Proposals cover no known region, so `coverage` counts them but names no block or radius.

# %%
print(f"samples: {inspected.coverage.samples}, blocks: {inspected.coverage.blocks}")
