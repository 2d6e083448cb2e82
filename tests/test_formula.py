from contextlib import suppress
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import case
from verify import InputError, bound, check

RUN = replace(case("never-finite"), iterations=2)  # h₀ = 9, D_P = 2, D_Q = 5, dist = 4


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("0.1 + 0.2", "3/10"),
        ("2^3**2 / -t^2", "-128"),
        ("ℓ·ν·η(t) + η_t + η_{t-1} + eta_0", "19/6"),
        ("h_0 + h₀ + h0", "27"),
        ("h_t ≤ max(D_P, D_Q, dist)² − min(κ_P, kappa_Q)", "21"),
        ("ceil(sqrt(t)) + floor(exp(1)) + log(1) + τ", "51"),
        ("⌈D_{Q}/t⌉", "3"),
        ("√t*√(t) + √dist + √2.25 + √t²", "15/2"),
    ],
)
def test_formulas_are_exact(formula, value):
    assert check(bound(formula).from_step(2), RUN).exact["rhs"] == value


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("DP/t", "did you mean 'D_P'"),
        ("sqr(t)", "did you mean 'sqrt'"),
        ("d/t", "ambiguous"),
        ("2t", r"product with \*"),
        ("t(t+1)", "not a function"),
        ("eta", "is a function"),
        ("max(t)", "two or more"),
        ("1/(2-2)", "division by zero"),
        ("9**9**9", "limit"),
        ("exp(exp(exp(99)))", "limit"),
        ("1e999999999", "limit"),
        ("t+" * 600 + "t", "limit"),
        ("-" * 900 + "t", "limit|deeply"),
        ("t²³", "write"),
        ("", "cannot read"),
        ("t # note", "cannot contain"),
        ("t.real", "cannot contain"),
        ("1j", "number"),
        ("True", "number"),
        ("print('x')", "cannot contain"),
        ("t if t else 1", "cannot contain"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_formulas_are_explained(formula, message):
    with pytest.raises(InputError, match=message):
        bound(formula)


def test_a_missing_constant_is_explained():
    result = check(bound("-alpha_P"), RUN)
    assert result.outcome == "not-applicable"
    assert "no α" in result.reason


ATOMS = st.sampled_from(["t", "0", "1", "9", "0.5", "1e99", "h0", "D_P", "dist", "nu", "beta"])
formulas = st.recursive(
    ATOMS,
    lambda inner: (
        st.builds("({}{}{})".format, inner, st.sampled_from("+-*/^"), inner)
        | st.builds(
            "{}({})".format,
            st.sampled_from(["sqrt", "exp", "log", "ceil", "floor", "eta", "-"]),
            inner,
        )
    ),
)


@settings(max_examples=400)
@given(formulas | st.text("t019.e+-*/^(), ℓη_{}²", max_size=12) | st.text(max_size=6))
def test_fuzzed_formulas_evaluate_or_are_refused(formula):
    with suppress(InputError):
        result = check(bound(formula), RUN)
        assert result.outcome != "violated" or result.lhs >= result.rhs
