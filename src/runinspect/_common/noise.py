"""How many fresh calls go into the mean of a noisy objective, and what the result says of it."""

import math

#: The most fresh calls in the mean. Its error is then a tenth of the noise.
MOST_REPEATS = 100
#: They take at most one in this many of the calls, or of the seconds, that the user allows.
CALLS_PER_REPEAT = 10


def calls_for_mean(maxfev: float | None) -> int:
    """How many calls to reserve. A search of one call chooses nothing, and so needs none."""
    return math.ceil(min(((maxfev or math.inf) - 1) / CALLS_PER_REPEAT, MOST_REPEATS))


def note_on_noise(calls: int, stderr: float) -> str:
    if calls == 0:
        value = "is the luckiest value seen, since no fresh call at `x` gave a value"
    elif math.isnan(stderr):
        value = "is from one fresh call at `x`"
    else:
        value = f"is the mean of {calls} fresh calls at `x`, with a standard error of {stderr:.2g}"
    return f"The problem is noisy: a repeated call gave another result. `fun` {value}."
