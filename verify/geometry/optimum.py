"""The closest points of two sets: computed or verified, exact or rigorously enclosed."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from flint import arb, fmpq

from alm import Ball, Polytope, Undecidable
from alm.arithmetic import Array, exact, sqrt
from verify.arithmetic.real import Real
from verify.arithmetic.vectors import Vector
from verify.geometry import shapes
from verify.geometry.linear import is_rational, midpoint, widened
from verify.geometry.nearest import nearest
from verify.geometry.projections import onto_ball, onto_simple_polytope


class Optimum(NamedTuple):
    x: Array
    y: Array
    dist: Real
    gradient: Array
    """x* − y*, which is the same at every optimum."""
    direction: Array
    """A positive multiple of the gradient, rational even where a ball makes that irrational."""


def _at(x: Array, y: Array) -> Optimum:
    return Optimum(x, y, Vector(x - y).norm(), x - y, x - y)


def verified(P: Any, Q: Any, x: Array, y: Array) -> Optimum | None:
    """The rational pair (x, y), if it is feasible and its dual gap is exactly zero."""
    with suppress(Undecidable):
        z = x - y
        if z @ (x - P.lmo(z)) == 0 and z @ (y - Q.lmo(-z)) == 0:
            if shapes.contains(P, x) and shapes.contains(Q, y):
                return _at(x, y)
    return None


def solve(P: Any, Q: Any, dimension: int) -> Optimum:
    """One optimal pair."""
    if isinstance(Q, Ball) and not isinstance(P, Ball):
        x, y, dist, gradient, direction = solve(Q, P, dimension)
        return Optimum(y, x, dist, -gradient, -direction)
    if isinstance(P, Ball) and (found := _from_center(P, Q, dimension)):
        return found
    if found := _by_projections(P, Q, dimension):
        return found
    if all(shapes.is_rational_oracle(C, dimension) for C in (P, Q)):
        return _at(*nearest(P, Q, dimension, exact=True))
    x, y = nearest(P, Q, dimension, exact=False)
    guesses = (verified(P, Q, *pair) for pair in _roundings(midpoint(x), midpoint(y)))
    return next(filter(None, guesses), None) or _enclosed(P, Q, x, y)


def project(C: Any, point: Array) -> Array:
    """Π_C(point). A projection does not expand, so it needs no wider an enclosure."""
    if isinstance(C, Ball) and C.radius > 0:
        return onto_ball(C, point)
    center = midpoint(point)
    width = sum(a.rad() for a in point if isinstance(a, arb))
    return widened(solve(C, Polytope([center]), len(point)).x, width)


def _by_projections(P: Any, Q: Any, dimension: int) -> Optimum | None:
    """A few alternating projections, which often end exactly and cost little in any dimension."""
    y = Q.lmo(np.full(dimension, fmpq(0), dtype=object))
    for _ in range(6 if shapes.is_polytope(Q) else 0):
        x = onto_simple_polytope(P, y)
        if x is None or (following := onto_simple_polytope(Q, x)) is None:
            return None
        if all(following == y):
            return _at(x, y)
        y = following
    return None


def _from_center(P: Ball, Q: Any, dimension: int) -> Optimum | None:
    """A ball is its center, inflated: solve for the center, and step out along the normal."""
    core, radius = (Polytope([Q.center]), Q.radius) if isinstance(Q, Ball) else (Q, fmpq(0))
    if isinstance(Q, Ball):
        inner = _at(P.center, Q.center)
    else:
        inner = solve(Polytope([P.center]), core, dimension)
    if not is_rational(inner.y):
        return None
    n, reach = inner.gradient, P.radius + radius
    if inner.dist <= reach:
        common = inner.y + n * (radius / reach) if reach else inner.y
        return _at(common, common)
    unit = n / inner.dist.raw
    dist = inner.dist - reach
    x, y = (end + unit * r if r else end for end, r in ((inner.x, -P.radius), (inner.y, radius)))
    return Optimum(x, y, dist, unit * dist.raw, n)


def _roundings(x: Array, y: Array) -> Iterator[tuple[Array, Array]]:
    """Rational pairs near (x, y) that may be optimal."""

    def simple(point: Array, digits: int) -> Array:
        fractions = (Fraction(int(a.p), int(a.q)) for a in point)
        return np.array([exact(a.limit_denominator(10**digits)) for a in fractions])

    for digits in (2, 6, 12, 24):
        yield simple(x, digits), simple(y, digits)
    if (x - y) @ (x - y) < (x @ x + y @ y) / 10**40:
        yield from ((x, x), (y, y))


def _enclosed(P: Any, Q: Any, x: Array, y: Array) -> Optimum:
    """Enclose the optimum around a feasible pair, from the duality gap.

    With z = x − y and n = x* − y*, a separating direction bounds ‖n‖ from below, and
    ‖z − n‖² ≤ ‖z‖² − ‖n‖². The oracle of a set then maps the enclosure of n to one of its point.
    """
    z, c = x - y, midpoint(x - y)
    high = arb(sqrt(z @ z)).upper()
    low = arb(c @ (P.lmo(c) - Q.lmo(-c)) / sqrt(c @ c)).lower().max(arb(0)) if any(c) else arb(0)
    error = sqrt(high * high - low * low)
    n, points, radius = widened(z, error), {1: x, -1: y}, arb.pos_inf()
    vertices = {}
    for C, sign in ((P, 1), (Q, -1)) if low > 0 else ():
        with suppress(Undecidable):
            answer = C.lmo(sign * n)
            misses = (arb(a).abs_upper() for a in answer - points[sign])
            radius = min(radius, (max(misses) + 2 * error).upper())
            if is_rational(answer):
                vertices[sign] = answer
    x, y = (vertices.get(sign, widened(point, radius)) for sign, point in points.items())
    return Optimum(x, y, Real(low.union(high)), n, n)
