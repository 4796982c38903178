"""How far the proofs go. The documents state these too, and must not import a solver."""

import math

#: The gap to which each optimum is proven. A trial succeeds within a thousand times as much.
TOLERANCE = 1e-6
#: A proof from the Lipschitz constant alone is given up after this many calls.
MAX_CALLS = 100_000
#: The intercept and the slope are covered up to this size. The true line has 5 and 1.
TUKEY_BOX = 50.0
#: The modified Ackley function is covered on [−ACKLEY_BOX, ACKLEY_BOX]².
ACKLEY_BOX = 10.0
#: Its ripples are exp(g), with g = 0.7 (sin xy + sin y) + 0.2 sin x² ≤ 1.6.
HIGHEST_RIPPLE = math.exp(1.6)
#: Outside the box the function stays above this, which is far above its minimum.
ACKLEY_OUTSIDE = 20 - 20 * math.exp(-0.04 * ACKLEY_BOX**2) - HIGHEST_RIPPLE
