"""Alternating Linear Minimization, Frank-Wolfe and POCS on floats, rationals and intervals.

>>> from itertools import islice
>>> run = alm(Ball([0, 0], 1), Box([2, -1], [3, 1]), [0, 1], [3, 1], OpenLoop(ell=2))
>>> next(islice(run, 100, None)).x.round(2).tolist()
[1.0, 0.0]
"""

from alm.algorithms import Iterate, alm, frank_wolfe, pocs
from alm.arithmetic import Undecidable
from alm.sets import (
    Ball,
    Box,
    ConvexSet,
    Ellipsoid,
    L1Ball,
    LpBall,
    Polytope,
    ProbabilitySimplex,
    Simplex,
)
from alm.steps import LineSearch, OpenLoop, StepRule

__all__ = [
    "Ball",
    "Box",
    "ConvexSet",
    "Ellipsoid",
    "Iterate",
    "L1Ball",
    "LineSearch",
    "LpBall",
    "OpenLoop",
    "Polytope",
    "ProbabilitySimplex",
    "Simplex",
    "StepRule",
    "Undecidable",
    "alm",
    "frank_wolfe",
    "pocs",
]
