"""A move for what has no useful gradient: a Gaussian cloud of samples that adapts as it shrinks.

The update is Beyer and Sendhoff's matrix adaptation evolution strategy, a form of CMA-ES without
an eigendecomposition, here with mirrored orthogonal samples and negative weights.
"""

import itertools
import math
from collections import deque
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from runinspect._minimize.ground import Ground
from runinspect._minimize.space import Window
from runinspect._result import Array

# The most calls a variable in one turn. A cloud that is not done goes on at its next turn.
_TURN_CALLS = 300
# The first standard deviation of a cloud anywhere in the window, and of one on the best point.
_WIDE, _CLOSE = 0.2, 0.05
# Each cloud is larger than the last by this factor, and after this many the sizes start again.
_GROWTH, _SIZES = 1.5, 6


def evolve_clouds(ground: Ground) -> Iterator[None]:
    """Follow one cloud after another to its end, wide and close by turns."""
    meter, dim = ground.meter, ground.space.dim
    for life in itertools.count():
        window = ground.window(life // 2)
        pairs = int((4 + 3 * math.log(max(dim, 2))) * _GROWTH ** (life % _SIZES))
        if life % 2:
            cloud = Cloud(np.zeros(dim), _CLOSE, pairs)
        else:
            cloud = Cloud(window.low + ground.rng.uniform(0.2, 0.8, dim), _WIDE, pairs)
        began = meter.nfev
        for _ in _generations(ground, window, cloud):
            if meter.nfev - began > _TURN_CALLS * dim:
                yield
                began = meter.nfev
        yield


def _generations(ground: Ground, window: Window, cloud: "Cloud") -> Iterator[None]:
    """Step the cloud until it has collapsed, stagnated or settled in a basin that is no better."""
    patience = 15 + 15 * ground.space.dim / cloud.pairs
    medians: deque[float] = deque(maxlen=5)
    record, waited = math.inf, 0
    while True:
        values = ground.values(window, window.reflect(cloud.ask(ground.rng)))
        order = values.argsort(kind="stable")
        cloud.tell(order)
        lowest, median, highest = values[order[[0, cloud.pairs, -1]]]
        medians.append(median)
        record, waited = (median, 0) if median < record else (record, waited + 1)
        collapsed = not 1e-11 < cloud.size < 1e3 or highest - lowest <= 1e-13 * abs(lowest)
        outdone = cloud.size < 0.03 and 3 * (max(medians) - lowest) < lowest - ground.meter.best
        if collapsed or outdone or waited > patience:
            return
        yield


class Cloud:
    """The distribution mean + sigma · shape · N(0, I), with the usual rates of CMA-ES."""

    def __init__(self, mean: Array, sigma: float, pairs: int) -> None:
        dim = len(mean)
        self.mean, self.sigma, self.pairs, self.size = mean, sigma, pairs, sigma
        self.shape, self.path = np.eye(dim), np.zeros(dim)
        ranks = np.log(pairs + 0.5) - np.log(np.arange(1, 2 * pairs + 1))
        self.rewards = ranks[:pairs] / ranks[:pairs].sum()
        self.penalties = ranks[pairs:] / -ranks[pairs:].sum()
        self.mass = mass = 1 / (self.rewards @ self.rewards)
        self.path_rate = (mass + 2) / (dim + mass + 5)
        self.rank_one_rate = 2 / ((dim + 1.3) ** 2 + mass)
        self.rank_mu_rate = min(
            1 - self.rank_one_rate, 2 * (mass - 1.75 + 1 / mass) / ((dim + 2) ** 2 + mass)
        )
        self.damping = 1 + self.path_rate + 2 * max(0, math.sqrt((mass - 1) / (dim + 1)) - 1)
        self.mean_length = math.sqrt(dim) * (1 - 1 / (4 * dim) + 1 / (21 * dim**2))

    def ask(self, rng: np.random.Generator) -> Array:
        """One generation's samples."""
        dim = len(self.mean)
        draws = rng.standard_normal((-(-self.pairs // dim), dim, min(dim, self.pairs)))
        frames = np.linalg.qr(draws)[0] * np.linalg.norm(draws, axis=1, keepdims=True)
        half = frames.transpose(0, 2, 1).reshape(-1, dim)[: self.pairs]
        self.normals = np.concatenate([half, -half])
        self.steps = self.normals @ self.shape.T
        return self.mean + self.sigma * self.steps

    def tell(self, order: NDArray[np.intp]) -> None:
        """Adapt to the last samples, which `order` lists from best to worst."""
        normals, steps, pairs = self.normals[order], self.steps[order], self.pairs
        self.mean = self.mean + self.sigma * self.rewards @ steps[:pairs]
        rate = self.path_rate
        self.path *= 1 - rate
        self.path += math.sqrt(self.mass * rate * (2 - rate)) * self.rewards @ normals[:pairs]
        # Normalising the bad steps keeps a long one from turning the shape inside out.
        penalties = self.penalties * len(self.mean) / (normals[pairs:] ** 2).sum(axis=1)
        weights = self.rank_mu_rate / 2 * np.concatenate([self.rewards, penalties])
        along_path = np.outer(self.shape @ self.path, self.path) - self.shape
        self.shape += self.rank_one_rate / 2 * along_path + (steps.T * weights) @ normals
        excess = math.sqrt(self.path @ self.path) / self.mean_length - 1
        self.sigma *= math.exp(min(1, rate / self.damping * excess))
        self.size = self.sigma * np.abs(self.shape).max()
