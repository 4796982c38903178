"""The names of the methods in the study of baselines. Unless it says so, one has the paper's ν."""

ALONE = "solver alone"
INSPECTION = "paper's radius"
INSPECTION_SMALL_NU = "paper's radius with small nu"
ALL_RADII = "Rings()"
ALL_RADII_SMALL_NU = "Rings() with small nu"
RESTARTS = "restarts"
SAMPLE_THEN_RUN = "sample then run"
BASIN_HOPPING = "basin hopping"
OURS = "our default"

#: The solvers that choose their own steps. One rounding can change a step, and all that follows.
LINE_SEARCHES = ("backtracking", "L-BFGS-B")

#: The methods that use no inspection.
CONTROLS = (RESTARTS, SAMPLE_THEN_RUN, BASIN_HOPPING)
ALL = (ALONE, INSPECTION, INSPECTION_SMALL_NU, ALL_RADII, ALL_RADII_SMALL_NU, *CONTROLS, OURS)
#: These take a scale from the magnitude of the point. The origin cannot matter to the others.
SCALED_BY_THE_POINT = (ALL_RADII, OURS)
