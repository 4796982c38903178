"""The numbers that tune the fits, for n free parameters. The engine has a file of its own.

Most were chosen on the benchmarks' tuning suites. CONTRIBUTING.md says how to try a change.
"""

# When a fit stops. `stopping.py` says which fit gets which patience.

#: Each patience is in calls since the last better fit, times n + 3. This one is for a good fit on
#: which independent runs agree, but which fails some test.
SHORT_PATIENCE = 30
#: For a fit that has either its looks or such agreement to speak for it, but not both.
MEDIUM_PATIENCE = 150
#: For a fit that only looks good, where a lack of bounds leaves more room for a better one.
LONG_PATIENCE = 300
#: For any other fit. This is the scheduler's patience, so it counts from the last better basin.
LONGEST_PATIENCE = 500
#: For a fit that drifts towards infinity, and so never runs out of slightly lower points.
DRIFT_PATIENCE = 1000
#: Runs agree if this many of them end at the fit, and at least half do.
AGREEING_RUNS = 3
#: A run has ended at the fit if its χ² is less than this above the fit's. The data cannot tell them
#: apart.
SAME_FIT = 0.1
#: An escape lowers the cost by at least this fraction, which is more than solvers leave behind.
LEAST_ESCAPE = 1e-7

#: An easy fit keeps all its residuals, in case the engine takes over. It does so at this many.
QUICK_NUMBERS = 1_000_000

# The diagnosis.

#: A fit explains most of the data if it leaves under this fraction of their variance.
MOST_EXPLAINED = 0.1
#: It explains little if it leaves this fraction or more.
LITTLE_EXPLAINED = 0.5
#: Noise cannot be told from a pattern with fewer degrees of freedom than this.
LEAST_DOF = 3
#: Residuals are white if three statistics lie no further than these beyond what is usual. Together
#: they refuse 1% of true noise. The first is for the correlation of neighbours,
WHITE_CORRELATION = 2.5
#: the second for the periodogram's peak,
WHITE_POWER = 5.0
#: and the third for the largest sum of consecutive residuals.
WHITE_SUM = 1.2
#: A fit is determined if its Jacobian, with unit columns, has no singular value under this.
LEAST_SINGULAR_VALUE = 1e-3
#: A parameter is unidentifiable if its error is this many times its size,
VAGUE_ERROR = 30.0
#: and this many times what it would be with the others fixed. That spares a parameter near 0.
INFLATED_ERROR = 1e4
#: A parameter is on a bound if it is within this fraction of its error, and of that fraction of its
#: scale.
ON_BOUND = 1e-4
#: A term is faint if it explains under this fraction of the squares that are left.
FAINT_TERM = 0.1
#: Only a cost under this fraction of the data's, or of the start's, is worth checking for
#: exactness.
TINY_COST = 1e-10
#: Residuals are as good as 0 within this many units of rounding,
EXACT_ROUNDINGS = 50
#: or within this fraction of the terms that they are differences of.
EXACT_FRACTION = 1e-11
#: The steps that the final Jacobian tries for each parameter, on average, at two calls each.
JACOBIAN_TRIES = 3
#: Its first step, relative to the parameter. The difference is of second order, so this balances
#: rounding against the curvature of a feature much narrower than its distance from 0.
JACOBIAN_STEP = 1e-7
#: A step is good if the slopes to its two points agree this well.
JACOBIAN_AGREEMENT = 1e-5
#: Slopes that agree less than this may come from jumps in the model, and not from its terms.
SMOOTH_AGREEMENT = 0.01
#: The longest relative step that such jumps can call for.
ROUGH_STEP = 0.01
#: Along a singular value under this, the columns cancel and leave mostly their own errors. So the
#: Jacobian is measured again in that direction,
WEAK_SINGULAR_VALUE = 1e-5
#: with steps this many times longer,
WEAK_STEPS = (1e2, 1e4, 1e6)
#: until the model bends by more than this many units of rounding.
WEAK_BEND = 100
#: A smooth curve that might fit better is taken to have this many terms more than the model.
SMOOTH_TERMS = 3

# Doubts, and equivalent parameters.

#: The user is warned of a model that leaves more than this fraction of the data's variance.
NOTHING_EXPLAINED = 0.9
#: Another fit is as good as the best if its χ² is within this much,
TIED_CHI_SQUARE = 2.0
#: and it is a different fit if its curve differs by this much in χ².
OTHER_CURVE = 0.1
#: An alias of rounded times differs from the fit's curve by under this fraction of what the
#: frequency halfway between them does.
ALIAS_LIKENESS = 0.1
#: The fit from a start is at its minimum if a further step would gain under this much in χ².
AT_MINIMUM = 1e-3
#: A change of the parameters by this fraction counts as rounding.
TIE_ROUNDING = 1e-13
#: Pairs of parameters are flipped or exchanged only among this many, since each pair costs a call.
MOST_PAIRED = 6
#: Other parameters can undo an exchange if their columns span all but this fraction of its effect.
EXCHANGE_UNSPANNED = 1e-8
#: The first points, which stand for all in telling whether x lies on a grid and so has aliases.
GRID_POINTS = 10_000
#: They do if each gap is within this fraction of a step from a whole number of steps. That
#: leaves room for the rounding of a text file.
GRID_TOLERANCE = 0.2

# The shares of the calls.

#: A strategy's part of the calls that gain nothing. Placing components solves most of the models
#: that have them, and basin hopping most of the rest.
STRATEGY_SHARES: dict[str, float] = {
    "polish": 2,
    "axes": 0.2,
    "basin_hopping": 10,
    "cma_es": 0.5,
    "other_minima": 0.3,
    "guesses": 1,
    "scan": 1,
    "components": 30,
}
#: How basin hopping shares its own calls among its moves.
MOVE_SHARES: dict[str, float] = {
    "block": 1.5,
    "shake": 1,
    "first_parts": 1,
    "reverse": 0.8,
    "restack": 1.2,
}

# The neighbourhood of a good fit, and the restarts there.

#: The neighbourhood reaches this factor from the fit. A model that is stiff elsewhere, as when a
#: rate changes sign, is seldom so here.
NEIGHBOURHOOD_FACTOR = 10.0
#: A model with no linear parameter is first searched between these multiples of its start. A small
#: rate stalls no solver, so the range reaches much further down than up.
AROUND_START = (1e-3, 10.0)
#: A restart multiplies each parameter by e to a normal number with this deviation.
RESTART_SPREAD = 0.6
#: A small run, such as a restart, is given up once a step gains under this fraction of what it
#: lacks.
HOPELESS_GAIN = 0.01
#: A restart has returned once no parameter is off by more than this fraction of its first step.
RESTART_RETURNED = 0.1
#: It steps by the fit's own Jacobian while each step leaves under this fraction of what it lacks.
CHORD_LEFT = 0.9

# The probe of a model's structure.

#: Telling the components apart takes up to n²/4 calls, so larger models are not probed.
MOST_PROBED_PARAMETERS = 200
#: The points that are tried, in search of one at which every parameter has an effect.
PROBE_POINTS = 5
#: A step is lengthened if it changes the residuals by less than this fraction of their size.
PROBE_LEAST_EFFECT = 1e-3
#: The model is probed again, if need be, once the cost has fallen to this fraction.
PROBE_AGAIN = 0.9

#: A model takes a baseline and an amplitude to follow the same data with another sign. With fewer
#: linear parameters it is often a differential equation, which may stall at a negative rate.
LINEAR_FOR_SIGNS = 2
#: The model is compared on the two sides of 0 at this fraction of a parameter.
NEAR_ZERO = 1e-9

# Variable projection.

#: A run has converged once a step gains under this fraction of its cost.
PROJECTION_SETTLED = 1e-9
#: A model is not linear after all if a linear solve misjudges the residuals by this fraction.
PROJECTION_MISPREDICTED = 1e-3
#: Under a robust loss, the times that a linear solve weights its rows anew.
REWEIGHTINGS = 5

# Where a parameter may lie, and how finely it is sampled.

#: If x lies this many times its range from 0, a parameter's size no longer shows its scale.
DISTANT_RANGE = 100
#: The knots that are spread evenly over bounds, or over the abscissae.
EVEN_KNOTS = 9
#: Other knots are in geometric progression with this ratio, for magnitudes.
KNOT_RATIO = 3.0
#: From a bound of 0, they go down to this fraction of the other bound.
SMALLEST_KNOT = 1e-3
#: Without bounds, they go this factor beyond the scales of the data and the start,
KNOTS_BEYOND = 10.0
#: and in every third sweep this much further still.
KNOTS_WIDER = 1e4
#: The data cannot resolve more turning than this per point. Beyond it lie only aliases.
RADIANS_PER_POINT = 2.5
#: The most points of the data from which the ranges are guessed.
RANGE_POINTS = 1000
#: Samples this many radians apart leave no basin between them.
SAMPLE_RADIANS = 1.2
#: The step that measures a rate of turning, as a fraction of the way to the next knot.
TURNING_STEP = 1e-4
#: Each stretch counts for at least its share of this many radians, in case it was misjudged.
LEAST_RADIANS = 0.3

# Placing components.

#: An attempt ends after this many failed hops in a row for each component beyond the first.
COMPONENT_FAILURES = 5
#: A hop takes out up to this many components, since neighbours can hold each other in the wrong
#: place.
MOST_REMOVED = 3
#: A hop has failed unless it lowers the cost by this fraction.
COMPONENT_GAIN = 1e-3
#: A dictionary's first atoms take at most this many calls, times n + 3.
DICTIONARY_FIRST_CALLS = 80
#: Each placement adds atoms for this many calls, times n + 3, so a long search samples more finely.
DICTIONARY_MORE_CALLS = 2
#: The most numbers that all the dictionaries of a fit keep: 32 MB. Further atoms are made anew.
DICTIONARY_NUMBERS = 4_000_000
#: The most numbers in the atoms that are made at once.
DICTIONARY_BATCH_NUMBERS = 250_000
#: Atoms are made anew once the shared parameters have moved them to under this correlation.
DICTIONARY_STALE = 0.9
#: A placement shortlists this many of the best atoms in each batch.
ATOM_SHORTLIST = 12
#: It refines this many of those, since a coarse atom may rank below a worse one.
ATOM_CANDIDATES = 3
#: The steps that each of them gets.
ATOM_STEPS = 3
#: Two atoms are in one basin if they correlate better than this.
ATOMS_ALIKE = 0.8
#: Keeps an atom that the other components could mimic from getting a huge amplitude.
ATOM_RIDGE = 1e-7

# Guesses, scans and other strategies.

#: A run starts from the best of this many guesses per nonlinear parameter,
GUESSES_PER_PARAMETER = 8
#: within this many calls.
GUESS_CALLS = 60
#: Without bounds, their share is this many times larger: nothing else knows the data's scales.
GUESS_WEIGHT = 15.0
#: The factor on the scan's share with one nonlinear parameter, where a scan is a whole search. It
#: falls with the square of their number.
SCAN_WEIGHT = 10
#: The expected cost of its first turn, per parameter.
SCAN_FIRST_CALLS = 10
#: Before the scheduler may give up, each parameter has been scanned, up to this many.
SCAN_LEAST_TURNS = 3
#: The most calls for a scan's samples, times n + 3.
SCAN_CALLS = 150
#: Runs start from this many of its lowest dips.
SCAN_DIPS = 3
#: A parameter with no slope is found by zooming in. Each level takes this many samples,
ZOOM_SAMPLES = 12
#: the next is this much narrower,
ZOOM_FACTOR = 0.4
#: and there are at most this many.
ZOOM_LEVELS = 30
#: The range of the first part of the data that a move fits, as a fraction of them.
FIRST_PART = (0.05, 0.5)
#: Each next part is longer by this factor, so that the last fit is still in its basin,
PART_GROWTH = 2.5
#: up to this fraction. Then comes the run on all the data.
LONGEST_PART = 0.7
#: A run that crawls at this many times the best cost is not followed to a minimum.
HOPELESS_COST_RATIO = 2

# The runs of the local solvers.

#: The unit of their steps, as a fraction of the window.
RUN_FIRST_STEP = 1.0
#: Above its goal, an iteration stalls if it gains under this fraction of what it lacks. That is
#: stricter than for other solvers, since each iteration does more.
RUN_HOPELESS_GAIN = 0.1
#: The iterations over which a crawl is told from convergence.
RUN_CRAWL_SPAN = 3
#: The trust region of a short run shrinks after a step that gains under this fraction of what was
#: expected,
TRUST_POOR_RATIO = 0.25
#: and grows after one that gains over this.
TRUST_GOOD_RATIO = 0.75
#: A step goes at most this fraction of the way to a bound.
TRUST_STEP_BACK = 0.995
#: It may be longer than the radius by this fraction,
TRUST_SLACK = 0.05
#: which this many steps of Newton's method are enough to reach.
TRUST_NEWTON_STEPS = 10
#: Below this many parameters, differences cost too little to be worth saving by Broyden's updates.
BROYDEN_LEAST_DIM = 5
#: The Jacobian is measured again after this many updates per parameter,
BROYDEN_UPDATES = 2
#: or after this many steps in a row that fail,
BROYDEN_FAILED_STEPS = 2
#: or after a step that gains under this fraction of what counts as a stall.
BROYDEN_POOR_GAIN = 0.05

# Runs of Levenberg and Marquardt's method.

#: The first damping, for a Jacobian with unit columns.
FIRST_DAMPING = 1e-2
#: The least, which keeps the equations solvable.
LEAST_DAMPING = 1e-13
#: The factor on it after a step that gains,
DAMPING_AFTER_GAIN = 0.1
#: and after one that fails.
DAMPING_AFTER_FAILURE = 10.0
#: A run ends after this many failed steps in a row.
MARQUARDT_FAILURES = 7

# pandas.

#: A budget of under this many calls may need the three that check whether an array can stand in.
SERIES_LEAST_BUDGET = 200
