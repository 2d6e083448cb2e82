"""The projections that have a closed form."""

from contextlib import suppress
from itertools import accumulate
from typing import Any

import numpy as np
from flint import fmpq

from alm import Ball, Box, L1Ball, Polytope, ProbabilitySimplex, Simplex, Undecidable
from alm.arithmetic import Array
from verify.arithmetic.functions import maximum
from verify.arithmetic.real import Real
from verify.arithmetic.vectors import Vector


def onto_ball(C: Ball, point: Array) -> Array:
    offset = Vector(point - C.center)
    with suppress(Undecidable):
        if offset @ offset <= C.radius**2:
            return point
    return C.center + (offset * (C.radius / maximum(offset.norm(), Real(C.radius)))).raw


def onto_simple_polytope(C: Any, point: Array) -> Array | None:
    """For a rational point and a box, a simplex, an ℓ1 ball or a single point. Otherwise None."""
    match C:
        case Box():
            return np.clip(point, C.lower, C.upper)
        case ProbabilitySimplex():
            return C.origin + _shaved(point - C.origin, C.scale, at_most=False)
        case Simplex():
            return C.origin + _shaved(point - C.origin, C.scale, at_most=True)
        case L1Ball():
            offset = point - C.center
            return C.center + np.where(offset < 0, -1, 1) * _shaved(
                abs(offset), C.radius, at_most=True
            )
        case Polytope() if len(C.vertices) == 1:
            return C.vertices[0]
    return None


def _shaved(values: Array, total: fmpq, *, at_most: bool) -> Array:
    """max(values − level, 0), at the level that makes them sum to `total`, or to at most that."""
    sums = accumulate(sorted(values, reverse=True))
    level = max((top - total) / count for count, top in enumerate(sums, 1))
    return np.maximum(values - (max(level, 0) if at_most else level), fmpq(0))
