"""How many planted errors the default search finds. About half an hour on two cores."""

from collections import Counter
from functools import partial
from itertools import islice

from tests.mutants import mutants
from verify.auditing.constants import further_out, is_inequality
from verify.certify.judge import judge
from verify.claims import THESIS
from verify.search.hunting import pursue, rounds
from verify.search.tally import score
from verify.search.workers import Workers

DEFAULT_ROUNDS = 12  # about what `hunt` completes in its default 20 s on two cores
REFERENCE_ROUNDS, REFERENCE_SEED = 20, 1000


def reference(claim):
    """The tightest case of each round of a longer search with another seed."""
    tallies = list(islice(rounds(further_out(claim), REFERENCE_SEED), REFERENCE_ROUNDS))
    assert not any(tally.counterexample for tally in tallies), f"{claim} itself was refuted"
    return [tally.tightest for tally in tallies if tally.tightest]


def refutes(mutant, seed, limit):
    tally = pursue(mutant, seed, limit)
    tally.settle_suspects()
    return tally.counterexample is not None


def trial(kind, mutant, witnesses):
    if refutes(mutant, 0, DEFAULT_ROUNDS):
        return "refuted"
    on_witnesses = any(judge([mutant], w.case)[0].outcome == "violated" for w in witnesses)
    known_false = kind == "constant" or on_witnesses or refutes(mutant, REFERENCE_SEED, 4)
    return "missed" if known_false else "not known to be false"


def test_planted_errors_are_found():
    claims = [claim for claim in THESIS if is_inequality(claim)]
    planted, counts = [], Counter()
    with Workers() as workers:
        for claim, found in zip(
            claims, workers.map(partial(reference, c) for c in claims), strict=True
        ):
            best = max(max(score(witness.result) for witness in found), 0)
            print(f"{claim.id}: best known ratio {best:.4g}", flush=True)
            planted += [(*entry, found) for entry in mutants(claim, best, found)]
        outcomes = workers.map(partial(trial, *entry) for entry in planted)
        for (kind, mutant, _), outcome in zip(planted, outcomes, strict=True):
            print(f"{mutant.id}: {outcome}", flush=True)
            counts.update([outcome, (kind, outcome)])
    print(*sorted(counts.items(), key=str), sep="\n")
    assert counts["refuted"] >= 0.95 * (counts["refuted"] + counts["missed"])
