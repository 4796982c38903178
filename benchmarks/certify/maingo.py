"""MAiNGO, with its default settings, on the formula that `certify` traces.

Its model is built from the traced graph, so both solvers get the same formula, with the same shared
terms. Building the model is not timed.
"""

import time
from functools import reduce
from operator import add

import maingopy
import numpy as np

from runinspect._certify.traced.arithmetic import curves
from runinspect._certify.traced.formula.graph import needed
from runinspect._certify.traced.formula.tracing import trace

CURVES = {
    curves.EXP: maingopy.exp,
    curves.BELL: lambda x: maingopy.exp(-maingopy.sqr(x)),
    curves.LOG: maingopy.log,
    curves.SIN: maingopy.sin,
    curves.COS: maingopy.cos,
    curves.SQRT: maingopy.sqrt,
    curves.RECIPROCAL: maingopy.inv,
    **{curves.power(float(k)): lambda x, k=k: maingopy.pow(x, k) for k in (-2, 3, 4, 20)},
    curves.power(-0.5): lambda x: maingopy.pow(x, -0.5),
}
OPERATIONS = {
    "product": lambda x, y: x * y,
    "square": maingopy.sqr,
    "abs": maingopy.fabs,
    "maximum": maingopy.max,
}


class Model(maingopy.MAiNGOmodel):
    def __init__(self, problem):
        super().__init__()
        self.bounds = problem.bounds
        graph, self.root = trace(problem.fun, len(problem.bounds))
        self.nodes = {index: graph.nodes[index] for index in needed(graph.nodes, [self.root])}

    def get_variables(self):
        return [
            maingopy.OptimizationVariable(maingopy.Bounds(*pair), maingopy.VT_CONTINUOUS)
            for pair in self.bounds
        ]

    def evaluate(self, variables):
        values = {}
        for index, (op, args, data) in self.nodes.items():
            operands = [values[arg] for arg in args]
            if op == "variable":
                values[index] = variables[data]
            elif op == "constant":
                values[index] = maingopy.FFVar(data)
            elif op == "sum":
                pairs = zip(data, operands, strict=True)
                values[index] = reduce(add, (x if w == 1 else float(w) * x for w, x in pairs))
            else:
                values[index] = (CURVES[data] if op == "curve" else OPERATIONS[op])(*operands)
        result = maingopy.EvaluationContainer()
        result.objective = values[self.root]
        return result


def solve(problem, gap, seconds):
    model = Model(problem)
    solver = maingopy.MAiNGO(model)
    options = {"epsilonA": gap, "epsilonR": gap, "maxTime": seconds}
    quiet = {"loggingDestination": maingopy.LOGGING_NONE, "writeResultFile": False}
    for name, value in (options | quiet).items():
        solver.set_option(name, value)
    began = time.process_time()
    try:
        status = solver.solve()
    except maingopy.MAiNGOException as error:
        return {"finished": False, "error": " ".join(str(error).split())[:200]}
    return {
        "finished": status == maingopy.GLOBALLY_OPTIMAL,
        "seconds": time.process_time() - began,
        "fun": problem.fun(np.array(solver.get_solution_point())),
        "lower_bound": solver.get_final_LBD(),
    }
