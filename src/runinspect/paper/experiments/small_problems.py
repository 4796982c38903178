"""The five problems with a known optimum, for the studies that run on all of them."""

from runinspect.paper.config.plan import Params
from runinspect.paper.data.generate import Data
from runinspect.paper.experiments import ackley, kmeans, sinusoid, tukey
from runinspect.paper.experiments.restart_comparison import RestartComparison

_MODULES = {
    "sinusoid": sinusoid,
    "ackley": ackley,
    "gaussians": kmeans,
    "iris": kmeans,
    "tukey": tukey,
}


def at_factor(params: Params, data: Data) -> tuple[dict[str, RestartComparison], float]:
    """The trial's problem for each solver, with the paper's rings scaled; and its optimum."""
    module, own = _MODULES[params["problem"]], params["problems"][params["problem"]]
    scaled = own | {key: own[key] * (params["factor"] or 1) for key in ("radius", "radius_step")}
    problems = module.problems(scaled | {"halving": True}, data)
    if params["problem"] == "gaussians":
        return problems, kmeans.unproven_optimum(own, data)
    return problems, module.optimum(own, data).value
