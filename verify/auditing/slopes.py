"""The exponent of a decay, fitted on logarithmic axes."""

import numpy as np

from alm.arithmetic import Array

_BLOCKS = 10


def fitted_slope(t: Array, values: Array) -> float | None:
    """The slope through the largest value in each of ten blocks of steps, since h_t oscillates.

    None unless every block has a positive value.
    """
    if len(t) < _BLOCKS:
        return None
    clean = np.nan_to_num(values, nan=0.0)
    peaks = [block[np.argmax(clean[block])] for block in np.array_split(np.arange(len(t)), _BLOCKS)]
    if not (clean[peaks] > 0).all():
        return None
    return float(np.polyfit(np.log(t[peaks]), np.log(clean[peaks]), 1)[0])
