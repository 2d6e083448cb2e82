import math
from fractions import Fraction

import numpy as np
import pytest
from flint import arb, ctx, fmpq
from hypothesis import given
from hypothesis import strategies as st

from alm import Undecidable
from verify import bounds
from verify.arithmetic import functions
from verify.arithmetic.approx import Approx
from verify.arithmetic.real import Real
from verify.errors import Undefined

positives = st.fractions(Fraction(1, 100), 100, max_denominator=1000)
FORMULAS = [
    lambda a, b: (a + b) - a * b / (a + 1),
    lambda a, b: functions.sqrt(a * a + b) - a,
    lambda a, b: functions.power(a, b / 10) + functions.exp(-a) * functions.log(b),
    lambda a, b: functions.maximum(a, b) - functions.minimum(a / 3, b) ** 3,
    lambda a, b: functions.ceil(a / 3 * 3) + functions.floor(b),
]


@pytest.mark.parametrize("formula", FORMULAS)
@given(positives, positives)
def test_float_errors_cover_the_true_value(formula, a, b):
    with ctx.workprec(200), np.errstate(all="ignore"):
        rough, true = formula(Approx.of(a), Approx.of(b)), formula(Real(a), Real(b))
        assert abs(arb(true.raw) - float(rough.value)) <= float(rough.error) + 1e-50


def test_square_roots_stay_exact():
    root = Real(29).sqrt()
    assert (root**2).raw == 29
    assert (4 * root**2 / 29).ceil().raw == 4
    assert ((root + Real(116).sqrt()) ** 2).raw == 9 * 29
    assert Real(2).sqrt() * Real(8).sqrt() <= 4


def test_intervals_do_not_decide_a_tie():
    with pytest.raises(Undecidable):
        bool(Real(2).exp().log() <= 2)


@pytest.mark.parametrize(
    "undefined",
    [
        lambda: Real(1) / 0,
        lambda: Real(-1).sqrt(),
        lambda: Real(0).log(),
        lambda: Real(0) ** -1,
        lambda: Real(-8) ** 0.5,
    ],
)
def test_undefined_values_raise(undefined):
    with pytest.raises(Undefined):
        undefined()


def test_a_joined_relation_reports_the_part_that_decides():
    one = Real(1)
    assert ((one <= 4) & (one <= 2)).deciding().rhs.raw == 2
    assert ((one <= 4) & (one <= 0)).deciding().rhs.raw == 0
    assert ((one <= 0) | (one <= 4)).deciding().rhs.raw == 4
    assert not (one <= 0) | (one < 1)


def test_an_infinite_kappa_asks_for_no_burn_in():
    assert (
        bounds.burn_in_5_8(tau=Real(5), D_Q=Real(2).sqrt(), kappa_Q=Real(math.inf), ell=2, nu=1).raw
        == 0
    )


def test_bounds_take_every_number_type():
    given = {"S": 3, "h_S": 5, "ell": 4, "nu": 1, "epsilon": 1}
    expected = (6 / 12) ** 3 * math.exp(5 / 3) * 5
    assert bounds.thm_5_3(9, **given) == pytest.approx(expected)
    assert bounds.thm_5_3(np.array([9, 9]), **given) == pytest.approx([expected] * 2)
    for kind in (Fraction, fmpq, arb):
        exact = {name: kind(value) for name, value in given.items()}
        assert float(bounds.thm_5_3(kind(9), **exact)) == pytest.approx(expected)


STEP = {"ell": 2, "nu": 0.5}
SIZES = {"D_P": 1, "D_Q": 2}
TAIL = {"S": 1, "h_S": 0, "epsilon": 1, **STEP}
PRICES = {"tau": 7, "beta": 0.5, "kappa_P": 0.125, "kappa_Q": 4, **SIZES, **STEP}


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (bounds.prop_4_8(5, h0=1, **SIZES, **STEP), 7),
        (bounds.prop_4_9(5, h0=1, nu=0.5, **SIZES), 112 / 39),
        (bounds.remark_4_10_open_loop(5, h0=1, **SIZES, **STEP), 7),
        (bounds.lemma_4_7(4, S=1, **STEP), 1 / 4),
        (bounds.lemma_5_2(4, S=1, epsilon=1, **STEP), math.e / 2),
        (bounds.burn_in_5_3(alpha_P=1, alpha_Q=0.25, dist=3, epsilon=1, **STEP), 11),
        (bounds.lemma_5_4(5, A=2, B=4, C=3, **TAIL), 4),
        (bounds.thm_5_5(5, h1=0, alpha_P=0.5, alpha_Q=4, epsilon=1, **SIZES, **STEP), 147),
        (bounds.thm_5_11(5, alpha_P=0.5, D_P=2, **TAIL), 4.5),
        (bounds.burn_in_5_21(**PRICES), 28672),
        (bounds.burn_in_5_23(**PRICES), 3584),
        (bounds.thm_5_23(5, beta=2, M=4, **SIZES, **TAIL), 15),
        (bounds.lemma_a_1(3, S=2, H=4), 3 / 4),
    ],
)
def test_bounds_at_values_worked_out_from_the_statements(value, expected):
    assert value == pytest.approx(expected)
