"""The calls that a proof takes, beside the uniform net of Theorem 8."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import OptimizeResult

from runinspect.paper.config.plan import Params
from runinspect.paper.proofs.problem import Optimum, stay
from runinspect.paper.proofs.scope import MAX_CALLS, TOLERANCE


def cover_calls(proof: OptimizeResult) -> int:
    """All but those of the audit, which comes after the last inspection."""
    return proof.runs[-1].nfev + proof.coverage.samples if proof.coverage else proof.nfev


def cost_rows(optimum: Optimum) -> Iterator[Params]:
    """Each proof starts at the optimum and has no local solver, so only the cover is counted."""
    problem, by_slope = optimum.problem, None
    for tol in (1e-2, TOLERANCE):
        proof = problem.prove(optimum.x, tol=tol, run=stay)
        if by_slope is None or by_slope.success:  # a tighter gap would only cost more
            slope = {"curvature": None, "lipschitz": problem.lipschitz}
            by_slope = problem.prove(optimum.x, tol=tol, run=stay, maxfev=MAX_CALLS, **slope)
        yield {
            "proof": problem.scope if proof.success else "none",
            "tol": tol,
            "optimum": proof.fun,
            "lower_bound": proof.lower_bound,
            "calls_by_curvature": cover_calls(proof),
            "calls_by_slope": cover_calls(by_slope) if by_slope.success else np.nan,
            "calls_by_uniform_grid": problem.uniform_grid_size(tol),
            "calls_by_uniform_net": problem.uniform_net_size(tol),
        }
