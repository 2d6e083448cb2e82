"""Step rules: values that map (t, gradient, move) to a step in [0, 1]."""

from dataclasses import dataclass
from typing import Protocol

from flint import arb

from alm.arithmetic import Array, Number, exact


class StepRule(Protocol):
    def __call__(self, t: int, gradient: Array, move: Array, /) -> Number:
        """The fraction of `move`, the way to the oracle's point, to go at iteration t."""


@dataclass(frozen=True)
class OpenLoop:
    """η_t = ℓ/(νt + ℓ), for a whole ℓ ≥ 1 and ν in ]0, 1]."""

    ell: Number = 2
    nu: Number = 1

    def __post_init__(self) -> None:
        ell, nu = exact(self.ell, "ell"), exact(self.nu, "nu")
        if not (ell >= 1 and ell == ell.floor()):
            raise ValueError(f"ell must be a whole number of at least 1, got {self.ell}")
        if not 0 < nu <= 1:
            raise ValueError(f"nu must lie in ]0, 1], got {self.nu}")
        object.__setattr__(self, "ell", ell)
        object.__setattr__(self, "nu", nu)

    def __call__(self, t: int, gradient: Array, move: Array, /) -> Number:
        return self.ell / (self.nu * t + self.ell)


@dataclass(frozen=True)
class LineSearch:
    """The short step min{gap/‖move‖², 1}: exact line search when f is ½‖· − a‖².

    It is clipped at 0 as well, because rounding can make the gap negative near the optimum.
    """

    def __call__(self, t: int, gradient: Array, move: Array, /) -> Number:
        gap, length = -(gradient @ move), move @ move
        if gap <= 0:
            return 0
        if gap >= length:
            return 1
        if isinstance(gap, arb):
            return (gap / length).max(arb(0)).min(arb(1)) if length > 0 else arb(0.5, 0.5)
        return gap / length
