"""What the search finds unaided, within its time. About ten minutes on two cores."""

import time

import pytest

import verify
from verify.claims import THESIS

SEEDS = range(5)
PROP_4_8 = verify.lookup("prop-4.8")
WORST_CASES = {2: 0.870, 5: 0.406}
TARGETS = [
    *(claim for claim in THESIS if claim.expected == "refuted"),
    PROP_4_8.scaled(0.45),
    PROP_4_8.without("ell-at-least-2").searching(ell=1),
    *(verify.bound(f"0.9*{h}*max(D_P,D_Q)^2").from_step(t) for t, h in WORST_CASES.items()),
]


@pytest.mark.parametrize("claim", TARGETS, ids=str)
def test_refuted_in_time(claim):
    limit, times, findings = 120 if claim.id == "lemma-5.20" else 20, [], []
    for seed in SEEDS:
        start = time.monotonic()
        findings.append(verify.hunt(claim, seconds=limit, seed=seed))
        times.append(time.monotonic() - start)
    ratios = " ".join(f"{finding.worst_ratio:.4g}" for finding in findings)
    print(f"\n{claim}: {' '.join(f'{t:.1f}' for t in times)} s; lhs/rhs {ratios}")
    assert {finding.verdict for finding in findings} == {"refuted"}
    assert max(times) <= limit
