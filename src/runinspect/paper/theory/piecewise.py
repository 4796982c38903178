"""Continuous piecewise quadratics of one variable, in exact rational arithmetic."""

import itertools
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

Number = Fraction | int
Quadratic = tuple[Fraction, Fraction, Fraction]  # a, b and c of ax² + bx + c


@dataclass(frozen=True)
class Piecewise:
    """pieces[i] holds up to knots[i], and the last piece beyond the last knot."""

    knots: list[Fraction]
    pieces: list[Quadratic]

    def piece(self, x: Number) -> Quadratic:
        """The piece just to the right of x."""
        return self.pieces[bisect_right(self.knots, x)]

    def __call__(self, x: Number) -> Fraction:
        a, b, c = self.piece(x)
        return (a * x + b) * x + c

    def slope(self, x: Number) -> Fraction:
        a, b, _ = self.piece(x)
        return 2 * a * x + b

    def __add__(self, other: "Piecewise") -> "Piecewise":
        knots = sorted({*self.knots, *other.knots})
        pairs = ((self.piece(x), other.piece(x)) for x in [knots[0] - 1, *knots])
        return Piecewise(knots, [(p[0] + q[0], p[1] + q[1], p[2] + q[2]) for p, q in pairs])

    def stationary_points(self) -> list[Fraction]:
        """The vertex of each piece that reaches its vertex, and the middle of each level piece."""
        found = set()
        for low, high, (a, b, _) in zip(
            [None, *self.knots], [*self.knots, None], self.pieces, strict=True
        ):
            if a != 0:
                x = -b / (2 * a)
                if (low is None or low <= x) and (high is None or x <= high):
                    found.add(x)
            elif b == 0 and low is not None and high is not None:
                found.add((low + high) / 2)
        return sorted(found)


def polyline(points: Iterable[tuple[Number, Number]], left: Number, right: Number) -> Piecewise:
    """Straight lines through `points`, with slopes `left` before them and `right` after."""
    corners = sorted((Fraction(x), Fraction(y)) for x, y in points)
    slopes = [(v - y) / (u - x) for (x, y), (u, v) in itertools.pairwise(corners)]
    lines = zip([Fraction(left), *slopes, Fraction(right)], [corners[0], *corners], strict=True)
    return Piecewise(
        [x for x, _ in corners], [(Fraction(0), slope, y - slope * x) for slope, (x, y) in lines]
    )


def integral(line: Piecewise) -> Piecewise:
    """The antiderivative of a polyline that is 0 at 0."""
    constants = [Fraction(0)]
    for x, (before, after) in zip(line.knots, itertools.pairwise(line.pieces), strict=True):
        constants.append(
            constants[-1] + ((before[1] - after[1]) * x / 2 + before[2] - after[2]) * x
        )
    at_zero = constants[bisect_right(line.knots, 0)]
    return Piecewise(
        line.knots,
        [(b / 2, c, k - at_zero) for (_, b, c), k in zip(line.pieces, constants, strict=True)],
    )
