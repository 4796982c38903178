"""Proves an optimum again from its formula alone, as a check on the constant derived for it."""

from runinspect.paper.config.plan import Params
from runinspect.paper.proofs.problem import Optimum
from runinspect.paper.proofs.scope import TOLERANCE


def traced_row(optimum: Optimum) -> Params:
    """The second proof is not told the first one's point. Raises RuntimeError if they disagree."""
    proof = optimum.problem.prove(curvature=None)
    # The first proof claims that nothing is under its optimum by more than the tolerance.
    if not (proof.success and proof.lower_bound <= optimum.value <= proof.fun + TOLERANCE):
        raise RuntimeError(
            f"The proof by curvature gave {optimum.value!r}, but the traced one puts the minimum "
            f"between {proof.lower_bound!r} and {proof.fun!r}. {proof.message}"
        )
    gap = optimum.value - proof.lower_bound
    return {"optimum": optimum.value, "lower_bound": proof.lower_bound, "gap": gap}
