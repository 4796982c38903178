"""The numbers that tune the engine, for n free variables. The fits have a file of their own.

Most were chosen on the benchmarks' tuning suites. CONTRIBUTING.md says how to try a change.
"""

from typing import Literal, NamedTuple

Kind = Literal["values", "gradient", "constraints"]


class Share(NamedTuple):
    """A share of the calls for each kind of problem, by what a run has to go on."""

    values: float = 0
    gradient: float = 0
    constraints: float = 0


# When the search stops.

#: It gives up after this many calls, times n + 3, in which it has found no better basin.
PATIENCE = 600
#: Without `maxfev`, the calls per variable that end a search whose objective never stops falling.
LAST_RESORT_CALLS = 50_000
#: The reserved calls may end this late, since their time can only be estimated.
GRACE_SECONDS = 0.1
#: After this many turns in a row that found no new point to try, the integers are exhausted.
MOST_IDLE_TURNS = 50
#: An escape must gain more than a step of this many times that of the differences does.
NEGLIGIBLE_STEP = 30
#: It must also gain this fraction of the value, so that rounding is no escape.
LEAST_ESCAPE = 1e-13
#: A point this many scales from the start has run off to infinity.
HORIZON = 1e30

# The shares of the calls.

#: Runs are dear with values alone, so CMA-ES leads there. Otherwise basin hopping does.
STRATEGY_SHARES = {
    "polish": Share(values=0.6, gradient=0.6, constraints=1),
    "trend": Share(values=1, gradient=0.2, constraints=1),
    "axes": Share(values=1, gradient=0.3, constraints=0.5),
    "principal_axes": Share(values=0.7),
    "basin_hopping": Share(values=2, gradient=10, constraints=5),
    "cma_es": Share(values=8, gradient=0.5, constraints=2),
    "restarts": Share(values=0.7),
    "other_minima": Share(values=0.15, gradient=0.3, constraints=0.3),
}

#: How basin hopping shares its own calls among its moves.
MOVE_SHARES = {
    "block": Share(values=1.5, gradient=1, constraints=1.5),
    "relocate": Share(gradient=4),
    "shake": Share(values=1, gradient=1, constraints=1),
    "near_zero": Share(values=0.3, gradient=0.3, constraints=0.3),
    "integers": Share(values=2, gradient=2, constraints=2),
}
#: A turn is charged at least this many calls, for the time that it takes to set up.
LEAST_TURN_CHARGE = 70
#: What a strategy's first turn is expected to cost, in calls per variable, unless it says
#: otherwise. A dearer turn comes later.
FIRST_TURN_CALLS = 20

# When two points are the same.

#: Two polished minima are one if no variable differs by this fraction of the window.
SAME_MINIMUM = 1e-3
#: The end of a short run is rough, so it is in a known basin if it is this near to its minimum.
SAME_BASIN = 1e-2
#: Two minima are equally good if their values differ by under this fraction.
TIE = 1e-8
#: Two values that differ by under this fraction differ only by rounding.
ROUNDING = 1e-12
#: The most minima that are kept, and the most candidates.
MOST_MINIMA = 32
#: The most with one value, so that a symmetry's copies do not crowd out the other minima.
MOST_TIED_MINIMA = 8

# Constraints.

#: An equality is met within this much.
EQUALITY = 1e-9
#: An inequality is met within this much.
INEQUALITY = 1e-12
#: A constraint in tiny units is held to this fraction of its size instead. Its size at a point is
#: what it changes by over the size of x there.
MOST_BREACH = 1e-8
#: Rounding keeps a constraint in large units from being met to less than this fraction of its size.
LEAST_BREACH = 1e-14
#: The size takes calls, so it is measured only for breaches under this fraction of the typical
#: ones.
NEARLY_MET = 1e-7
#: The step over which a constraint's slope is measured, as a fraction of each variable's size.
CONSTRAINT_STEP = 1e-6
#: For that, a variable near 0 has this fraction of its scale as its size, or of 1 if that is less.
CONSTRAINT_LEAST_SIZE = 1e-3
#: The uniform samples from which the constraints' typical sizes are taken.
CONSTRAINT_SAMPLES = 8

# Noise.

#: A noisy constraint is broken if its mean is this many standard errors out.
BREACH_ERRORS = 3

# Scales and windows.

#: A scale guessed from `x0` is suspect below this, since such a start often stands for 0.
TINY_SCALE = 1e-3
#: A suspect scale grows by this factor while the objective is flat over a step of it.
TINY_SCALE_GROWTH = 100.0
#: The objective is flat if it changes by less than this fraction.
FLAT = 1e-6
#: Half the width of the usual window, in units of a variable's scale.
USUAL_REACH = 3.0
#: The same for the wide windows, which take turns, in case the scale was guessed too small.
WIDE_REACHES = (10.0, 100.0)
#: A variable under this fraction of its scale needs a closer window.
DWARFED = 1e-3
#: The same where the lower bound is 0, since the upper one is then often a generous guess.
DWARFED_MAGNITUDE = 0.03
#: A variable under this fraction of its scale has no size of its own.
AS_GOOD_AS_ZERO = 1e-13
#: Positive bounds that are this many times apart are searched on a logarithmic scale.
LOG_SCALE_RATIO = 100.0

# Runs of a local solver.

#: The most calls in a full run, times n + 1.
RUN_CALLS = 300
#: The same for a short run, which has a goal and only tries out a basin.
SHORT_RUN_CALLS = 100
#: The length of the first step, as a fraction of the window. It is short, to stay in the basin.
FIRST_STEP = 0.02
#: A run ends after this many stalled iterations in a row, since one may be a poor line search.
STALLED_ITERATIONS = 2
#: An iteration of a full run stalls if it gains less than this fraction of the whole descent.
STALL = 1e-11
#: The same for a short run that has no level to beat.
SHORT_STALL = 1e-6
#: Above its goal, an iteration stalls if it gains under this fraction of what it still lacks.
HOPELESS_GAIN = 0.03
#: The same below its goal, or for a run that must reach a minimum.
SETTLED_GAIN = 1e-4
#: The iterations over which a crawl is told from convergence.
CRAWL_SPAN = 5
#: A short run crawls if such a span gains less than this fraction of its value,
CRAWL_GAIN = 1e-2
#: and yet more than this fraction of what the span before gained. Convergence slows down faster.
CRAWL_RATIO = 0.3
#: A run asks for differences before it needs them if a round has room for this many sets.
LOOK_AHEAD_ROOM = 1.5
#: Central differences take the step that forward ones would for a relative error this large.
CENTRAL_PRECISION = 1e-11
#: The most times that a polish starts the local solver, each time in finer units.
POLISH_RESTARTS = 6
#: It starts again if the close window has shrunk to this fraction of the last one,
POLISH_SHRINKAGE = 0.01
#: or if the run has gained this many times the value that is left.
POLISH_FALL = 1e6
#: The most iterations of the pattern search on integers.
MOST_INTEGER_STEPS = 100

# Runs of SLSQP.

#: Its first step is longer than other solvers', since it may have far to go to the constraints.
SLSQP_FIRST_STEP = 0.2
#: That step can leap over a rugged constraint's dip. So while no point is feasible, a run that
#: fails is made again with this one.
SLSQP_SHORT_STEP = 0.002
#: An iterate whose scaled violation is below this is near enough to feasible to be judged by value.
SLSQP_NEARLY_FEASIBLE = 1e-4
#: The most Gauss-Newton steps that take the last iterate back onto the constraints.
RESTORING_STEPS = 5
#: They aim this far inside each inequality, so that rounding does not leave it broken.
RESTORING_MARGIN = 1e-14
#: One of them has fallen short, and is doubled, if it leaves this fraction of the violation.
RESTORING_SHORTFALL = 1e-2

# Newton's method.

#: Above this many variables, a Hessian takes too many calls.
MAX_HESSIAN_DIM = 100
#: The most iterations in one turn, so that other strategies get theirs.
NEWTON_ITERATIONS = 30
#: It ends after this many iterations in a row that gain nothing. The first may only mend the steps.
NEWTON_PATIENCE = 2
#: The first step of the differences, as a fraction of the window.
NEWTON_FIRST_STEP = 1e-5
#: Later steps aim to raise the objective by this fraction of the last gain,
NEWTON_RISE = 1e-4
#: and by at least this many times its rounding error.
NEWTON_ROUNDINGS = 1e5
#: A step changes by at most this factor per iteration, since a curvature may be mismeasured.
NEWTON_STEP_CHANGE = 30.0
#: The multiples of Newton's step that are tried, all in one round.
NEWTON_LENGTHS = (4.0, 2.0, 1.0, 0.5, 0.2, 0.03, 1e-3)

# The polish, and other minima.

#: The expected cost of the polish's first turn, per variable.
POLISH_FIRST_CALLS = 30
#: The turns that must look for other minima before the search may end.
OTHER_MINIMA_TURNS = 8
#: Above this many variables, only the best point is worth the calls of Newton's method.
OTHER_MINIMA_NEWTON_DIM = 10
#: Every other run starts from one of this many samples: the farthest from any known minimum.
OTHER_MINIMA_SAMPLES = 8
#: Where the ridge between two minima is looked for, as fractions of the way from the higher one.
RIDGE_FRACTIONS = (0.01, 0.25, 0.5, 0.75)

# Basin hopping.

#: The expected cost of its first turn, per variable, if runs have a gradient or residuals to go on.
HOP_FIRST_CALLS = 3
#: The same for other problems, where a run takes far more calls.
HOP_FIRST_CALLS_BY_VALUES = 60
#: A chain starts afresh after this many failures in a row, and one more per variable.
HOP_FAILURES = 10
#: Two values are one minimum's if they differ by this fraction of the usual gap between two minima.
HOP_MARGIN = 1e-3
#: The usual gap is the median of this many of the latest.
HOP_GAPS = 15
#: A block move runs from the best of this many samples per group.
SAMPLES_PER_GROUP = 6
#: A fresh start is the best of this many samples per variable.
SAMPLES_PER_VARIABLE = 2
#: The most samples for any one run.
MOST_SAMPLES = 200
#: A run with the user's derivatives is cheap, and so is worth only this fraction of the samples.
SAMPLES_WITH_DERIVATIVES = 0.2
#: A start near 0 shrinks each variable by up to this factor.
NEAR_ZERO_FACTOR = 1e-4
#: The first step of a shake, as a fraction of the window.
SHAKE_FIRST_STEP = 0.04
#: Its least step, below which every run would fall back.
SHAKE_LEAST_STEP = 1e-3
#: Its longest step, beyond which it is a fresh start.
SHAKE_MOST_STEP = 0.5
#: After each hop the step changes by up to this factor,
SHAKE_STEP_CHANGE = 1.3
#: so as to settle where this fraction of the runs fall back.
SHAKE_FALLING_BACK = 0.2
#: The sites that are drawn for a part, which costs no calls.
RELOCATE_SITES = 100
#: Those of them that get a call.
RELOCATE_TRIED_SITES = 7
#: Between these multiples of their usual spacing, two parts touch. Any nearer, they clash.
RELOCATE_TOUCHING = (0.85, 1.3)
#: A layout has at most this many variables per group, or this many groups. Each layout costs a
#: call.
MOST_PER_LAYOUT = 8
#: The most variables, at the start or the end, that belong to no group, such as a baseline's.
MOST_UNGROUPED = 4
#: The sizes that are guessed when the groups cannot be told, as of a point or a peak.
GUESSED_GROUP_SIZES = range(2, 5)

# CMA-ES.

#: The expected cost of its first turn, per variable, which lets the cheaper strategies go first.
CMA_FIRST_CALLS = 500
#: The most calls per variable in one turn. A Gaussian that is not done goes on at the next.
CMA_TURN_CALLS = 300
#: The first standard deviation of a wide Gaussian, as a fraction of the window.
CMA_WIDE_SIGMA = 0.2
#: The range of that of a close one, which starts on the best point.
CMA_CLOSE_SIGMAS = (0.0015, 0.05)
#: The population of a close Gaussian, in units of CMA-ES's usual one.
CMA_CLOSE_POPULATION = 1.4
#: That of the first wide Gaussian. A larger population sees through more ripples.
CMA_WIDE_POPULATION = 2.4
#: Each wide population is larger than the last by this factor.
CMA_POPULATION_GROWTH = 2.4
#: After this many, the sizes start again.
CMA_POPULATION_SIZES = 3
#: A Gaussian ends after this many generations with no better median, times 1 + n / pairs.
CMA_PATIENCE = 15
#: It also ends once it has shrunk by this factor around the best point, and not beaten it.
CMA_CLOSED_IN = 0.01
#: It also ends once it is smaller than this,
CMA_OUTDONE_SIZE = 0.03
#: and lies above the best point by this many times the spread of its latest values.
CMA_OUTDONE_SPREADS = 3

# Restarts.

#: While the restarts end lower than CMA-ES does, their share is this many times larger.
RESTARTS_WEIGHT = 20.0

# The quadratic trend.

#: Above this many variables, the cross terms cost too much to fit.
TREND_MAX_FULL_DIM = 40
#: The samples per variable in a window's successive turns. Then a new window and fit begin.
TREND_SAMPLES = (8, 16, 32, 32, 32, 64, 64, 64)
#: The samples that are held at once.
TREND_BATCH = 128

# Line searches along axes.

#: The expected cost of a turn, per variable: about the samples of one line.
LINE_FIRST_CALLS = 30
#: The samples spread along a whole line.
LINE_SAMPLES = 16
#: The further samples on each side of the centre, for ripples that are finer than those.
LINE_NEAR_SAMPLES = 4
#: Their least distance from it, as a fraction of the line.
LINE_NEAREST = 0.002
#: Their greatest distance.
LINE_FARTHEST = 0.1
#: How many of a line's dips are refined.
LINE_DIPS = 3
#: The parabolic steps that each of them gets.
LINE_REFINEMENTS = 3
#: The step for the Hessian that gives the principal axes, as a fraction of the window.
PRINCIPAL_AXES_STEP = 1e-4

# Memory, workers and checkpoints.

#: The most variables. The search holds a few matrices of this order.
MAX_DIM = 2000
#: The most points of an all-integer problem that are remembered, so as not to be evaluated twice.
MOST_REMEMBERED = 100_000
#: The most residuals that are asked for at once, unless the workers need more.
MOST_RESIDUALS = 1_000_000
#: The trace keeps one row for each growth of the calls by this factor, so it stays short for ever.
TRACE_GROWTH = 1.01
#: A map or an executor does not say how large it is. This suits a pool of 8 to 32.
POOL_BATCH_SIZE = 16
#: A checkpoint's row may be off by this many standard deviations. The best of many noisy values
#: lies about 5 below their mean, and a few repeats may underestimate the deviation by half.
RECHECK_DEVIATIONS = 10
#: The most times that one row's call is repeated, to measure that noise.
RECHECK_REPEATS = 16
#: An objective that gives the same value this many times in a row is taken to have no noise.
RECHECK_SAME_REPEATS = 4
