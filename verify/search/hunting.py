"""The search for a counterexample to one claim, as a sequence of seeded rounds.

Rounds are counted in order, so a seed and an example count give the same finding on any number
of workers.
"""

import math
import random
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np

from verify.claims import as_claim, refuted_premises
from verify.errors import InputError
from verify.findings import Finding
from verify.model import Claim
from verify.search import climbing, extremal
from verify.search.sampling import explore
from verify.search.shrinking import shrink
from verify.search.tally import ENOUGH, Stop, Tally, score
from verify.search.workers import Workers

SECONDS = 20.0
_SAMPLES = 150


def hunt(
    claim: Claim | str,
    *,
    seconds: float | None = None,
    examples: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[Finding], None] | None = None,
) -> Finding:
    """Search until a counterexample is certified, or `seconds` pass, or `examples` are tried.

    With neither limit it runs for 20 seconds. Ctrl-C returns the best so far.
    """
    tally, interrupted = Tally(as_claim(claim)), False
    if seconds is not None and not 0 < seconds < math.inf:
        raise InputError(f"seconds must be a positive number, got {seconds}")
    check_count(examples)
    tally.claim.domain  # noqa: B018  (a family that the hypotheses exclude fails before any work)
    try:
        with Workers(jobs, scheduler) as workers:
            deadline = time.time() + (seconds or (math.inf if examples else SECONDS))
            for part in workers.map(rounds(tally.claim, seed, deadline)):
                tally.absorb(part)
                if progress is not None:
                    progress(tally.finding())
                if tally.counterexample or tally.tried >= (examples or math.inf):
                    break
                if tally.obstacle and not tally.applicable and tally.tried >= 50:
                    if not tally.claim.assumes(tally.claim.unmeetable):
                        raise InputError(
                            f"no example can be checked: {tally.obstacle.result.reason}"
                        )
        conclude(tally)
    except KeyboardInterrupt:
        interrupted = True
    return replace(tally.finding(enough(examples)), interrupted=interrupted)


def check_count(examples: int | None) -> None:
    if examples is not None and not 1 <= examples <= 10**9:
        raise InputError(f"examples must be between 1 and 10^9, got {examples}")


def enough(examples: int | None) -> int:
    return ENOUGH if examples is None else min(max(examples // 10, 3), ENOUGH)


def conclude(tally: Tally) -> Tally:
    """Settle what is only suspected, and simplify what is certified."""
    tally.settle_suspects()
    if tally.counterexample:
        tally.counterexample = shrink(tally.counterexample)
    return tally


def pursue(claim: Claim, seed: int, limit: int) -> Tally:
    """A fixed number of rounds in this process, or fewer if one refutes the claim."""
    tally = Tally(claim)
    for _, task in zip(range(limit), rounds(claim, seed), strict=False):
        tally.absorb(task())
        if tally.counterexample:
            break
    return tally


def rounds(claim: Claim, seed: int, deadline: float = math.inf) -> Iterator[Callable[[], Tally]]:
    leads = refuted_premises(claim)
    for index in count():
        if index and time.time() > deadline:
            return
        yield partial(_round, claim, leads, seed, index, deadline)


def _round(claim: Claim, leads: Sequence[Claim], seed: int, index: int, deadline: float) -> Tally:
    tally, name = Tally(claim, deadline), f"hunt {seed} {index}"
    if index and time.time() > deadline:
        return tally
    rng = np.random.default_rng(random.Random(name).getrandbits(64))
    with suppress(Stop):
        if index % 2 and extremal.ascend(tally, index // 2, rng):
            return tally
        found = explore(tally, name, _SAMPLES, steer=index % 6 == 0)
        found = [(p, r) for p, r in found if p.ranges and getattr(p.case, "dimension", 0) <= 10]
        if found and tally.applicable and not tally.counterexample and time.time() < deadline:
            near_misses = [] if claim.about_numbers else climbing.promising(found, leads)
            for plan in near_misses:
                climbing.refine(tally, plan, leads, rng)
            if not (leads and near_misses) or index % 3 == 0:
                climbing.climb(tally, *max(found, key=lambda entry: score(entry[1])), rng)
    return tally
