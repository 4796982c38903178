"""Internal: the paper's four applications, each an objective, its solvers and its fast scans."""
