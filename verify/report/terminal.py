"""Plain text that reads well at 80 columns."""

import math
import shlex
import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from verify.certify.result import Result
from verify.claims import amendments
from verify.domain import Pairs
from verify.files.text import encode
from verify.findings import Finding, Witness
from verify.model import Claim

WIDTH = 80
NO_PROOF = "Survived means that no counterexample was found. It is not a proof."
GAP = "Not contradicted, but the proof has a gap: it rests on"


def _wrap(text: str, indent: int = 0, first: str | None = None) -> str:
    pad = " " * indent
    lead = pad if first is None else first.ljust(indent)
    options = {"break_on_hyphens": False, "break_long_words": False}
    return textwrap.fill(text, WIDTH, initial_indent=lead, subsequent_indent=pad, **options)  # type: ignore[arg-type]


def ratio(value: float | None) -> str:
    """Four digits, or as many as it takes to show on which side of 1 the ratio lies."""
    if value is None or math.isinf(value):
        return "–" if value is None else "∞"
    if 1e-15 < abs(value - 1) < 1e-3:
        return f"{value:.6g}" if abs(value - 1) > 1e-5 else f"1{value - 1:+.0e}"
    return f"{value:.4g}" if value >= 1e-3 else f"{value:.2g}"


def counts(finding: Finding) -> str:
    worst = ratio(finding.worst_ratio)
    return f"{finding.examples:,} examples, {finding.reached:,} reached, worst lhs/rhs {worst}"


def summary(findings: Sequence[Finding]) -> str:
    tally = Counter(finding.verdict for finding in findings)
    return ", ".join(f"{n} {verdict}" for verdict, n in tally.most_common())


def _file(witness: Witness) -> str:
    data = witness.as_json()
    return repr(witness.case) if data is None else encode(data).rstrip()


def catalogue(claims: Sequence[Claim]) -> str:
    width = max(len(claim.id) for claim in claims) + 2
    return "\n".join(_wrap(claim.title or claim.text or "–", width, claim.id) for claim in claims)


def verdicts(findings: Sequence[Finding], gaps: Mapping[str, Sequence[str]]) -> str:
    width = max(12, *(len(finding.claim.id) for finding in findings))
    row = f"{{:<{width}}}  {{:<9}}  {{:>8}}  {{:>7}}  {{:>13}}  {{}}".format
    lines = [row("claim", "verdict", "examples", "reached", "worst lhs/rhs", "ν dropped")]
    lines.append("─" * len(lines[0]))
    for f in findings:
        without = f.without_nu.verdict if f.without_nu else ""
        lines.append(
            row(
                f.claim.id, f.verdict, f.examples, f.reached, ratio(f.worst_ratio), without
            ).rstrip()
        )
        surprise = "" if f.as_expected else f"UNEXPECTED (expected: {f.claim.expected}). "
        lines.append(_wrap(surprise + f.note, 2))
        if f.counterexample and not f.as_expected:
            lines.append(_file(f.counterexample))
    lines += ["", _wrap(f"{summary(findings)}. {NO_PROOF}")]
    if gaps:
        lines += ["", _wrap(f"{GAP} a refuted result.")]
        lines += [_wrap(", ".join(ids), width + 4, f"  {id}") for id, ids in gaps.items()]
    return "\n".join(lines)


def portrait(finding: Finding, rests_on: Sequence[str], stored: Any) -> str:
    claim, witness = finding.claim, finding.counterexample
    fields = [("Statement", claim.text), ("Reading", claim.reading)]
    fields += [
        ("" if i else "Hypotheses", f"{h.name}: {h.text}") for i, h in enumerate(claim.hypotheses)
    ]
    fields += [("Proof cites", ", ".join(claim.cites))]
    fields += [("Verdict", f"{finding.verdict}; {counts(finding)}"), ("Finding", finding.note)]
    if other := finding.without_nu:
        fields.append(("ν dropped", f"{other.verdict}; {counts(other)}"))
    fields += [("Gap", f"{GAP} {', '.join(rests_on)}." if rests_on else "")]
    fields += [
        (repair.id.partition(":")[2].title(), f"{repair.id}: {repair.text}")
        for repair in amendments(claim)
    ]
    lines = [_wrap(f"{claim.id}: {claim.title}" if claim.title else claim.id), ""]
    lines += [_wrap(value, 13, name) for name, value in fields if value]
    if witness:
        lines += ["", _wrap(str(witness.result)), _file(witness)]
    if stored:
        lines.append(f"Replay: alm-verify check {shlex.quote(str(stored))}")
    return "\n".join(lines)


def results(items: Sequence[Result]) -> str:
    width, lines = max(len(result.claim) for result in items) + 2, []
    for result in items:
        detail = str(result).partition("; ")[2] if "; " not in result.claim else result.reason
        S = "" if result.burn_in is None else f"S = {result.burn_in:,}; "
        lines.append(_wrap(S + detail, width + 16, f"{result.claim:<{width}}{result.outcome}"))
    return "\n".join(lines)


def solution(data: Mapping[str, Any]) -> str:
    def point(values: Sequence[float]) -> str:
        return f"({', '.join(f'{a:.10g}' for a in values)})"

    best, T = data["optimum"], data["iterations"]
    exact = best["exact_distance"]
    rows = {
        f"x_{T}": point(data["x"]),
        f"y_{T}": point(data["y"]),
        f"h_{T}": f"{data['gap']:.10g} (rounding about {data['gap_error']:.0e})",
        "x*": point(best["x"]),
        "y*": point(best["y"]),
        "distance": f"{best['distance']:.12g}"
        + (f" = {exact}" if "/" in exact and "[" not in exact else ""),
    }
    if (error := best["point_error"]) is None or error > 1e-10 * best["distance"]:
        for name in ("x*", "y*"):
            rows[name] += " (not enclosed)" if error is None else f" ± {error:.1e}"
    if best["distance_error"] > 1e-12 * best["distance"]:
        rows["distance"] += f" ± {best['distance_error']:.1e}"
    return "\n".join(_wrap(value, max(map(len, rows)) + 2, name) for name, value in rows.items())


def hunt(finding: Finding, saved: str | None) -> str:
    claim, witness = finding.claim, finding.counterexample or finding.tightest
    lines = [_wrap(f"{claim}: {claim.text}")]
    if isinstance(domain := claim.domain, Pairs):
        shown = {"P": domain.P, "Q": domain.Q, "ν": domain.nu}
        shown |= {"ℓ": domain.ell} if "open-loop" in domain.rule else {}
        options = (
            f"{name} in {{{', '.join(map(str, dict.fromkeys(a)))}}}" for name, a in shown.items()
        )
        lines.append(_wrap(f"Searched {', '.join(options)}."))
    stopped = " (interrupted)" if finding.interrupted else ""
    lines += ["", _wrap(f"{finding.verdict}{stopped}; {counts(finding)}"), _wrap(finding.note)]
    if witness:
        kind = "Counterexample" if finding.counterexample else "Tightest case"
        where = "" if witness.result.t is None else f" at t = {witness.result.t}"
        heading = f"{kind}{where}: {witness.result.sides} ({witness.result.arithmetic})"
        lines += ["", _wrap(heading), _file(witness)]
    if saved:
        lines.append(f"Replay: alm-verify check {shlex.quote(saved)}")
    return "\n".join(lines)


def constants(entries: Sequence[Mapping[str, Any]]) -> str:
    lines = []
    for entry in entries:
        where = f" from {entry['measured_from']} on" if entry["measured_from"] else ""
        where += "" if entry["t"] is None else f", at t = {entry['t']}"
        room = entry["shrinks_at_most"]
        verdict = (
            f"the bound can shrink by a factor of at most {room:.3g}"
            if room
            else "no example had a positive ratio"
        )
        verdict = "refuted" if entry["verdict"] == "refuted" else verdict
        rows = [
            (
                "lhs/rhs",
                f"{ratio(entry['worst_ratio'])}{where}, in {entry['reached']} examples: {verdict}",
            )
        ]
        if pep := entry["worst_case"]:
            value = (
                f"at most {pep['ratio']:.4f} for {pep['setting']}, in floats; "
                if "ratio" in pep
                else ""
            )
            rows.append(("all sets", f"{value}solver: {pep['status']}"))
        if S := entry["burn_in"]:
            latest = "at the latest from {held_from:,}, where S = {stated:,}".format(**S["latest"])
            typical = (
                f"S = {S['stated']:,}, held from {S['held_from']:,} (medians of {S['runs']} runs)"
            )
            rows.append(("burn-in", f"{typical}; {latest}"))
        if rate := entry["rate"]:
            stated = "{stated}, or {stated_exponent:.2f}".format(**rate)
            stated += rate["setting"] and f" for {rate['setting']}"
            fitted = f"fitted {rate['fitted_exponent']:.2f}, slowest {rate['slowest_exponent']:.2f}"
            rows.append(("exponent", f"stated {stated}; {fitted} ({rate['runs']} runs)"))
        for outcome in ("refuted", "no counterexample", "needed to state it", "untested"):
            if names := [h["name"] for h in entry["hypotheses"] if h["without_it"] == outcome]:
                rows.append(("dropping", f"{', '.join(names)}: {outcome}"))
        lines += [entry["id"], *(_wrap(value, 12, f"  {name}") for name, value in rows), ""]
    return "\n".join(
        [*lines, "With --json, each ratio and counterexample comes with its instance."]
    )


def typos(flags: Sequence[Any], kinds: Mapping[str, str]) -> str:
    lines = []
    for kind, heading in kinds.items():
        if chosen := [flag for flag in flags if flag.kind == kind]:
            lines += [heading.capitalize(), "─" * len(heading)]
        for flag in chosen:
            lines += [
                f"{flag.claim} ({flag.check})",
                _wrap(flag.evidence, 2),
                _wrap(flag.suggestion, 4, "  →"),
                "",
            ]
    return "\n".join(lines).rstrip() or "No detector found anything."


def worst_case(data: Mapping[str, Any], T: int, saved: str | None) -> str:
    def value(entry: Mapping[str, Any]) -> str:
        number = "no value" if entry["value"] is None else f"{entry['value']:.5f}"
        return f"{number} (floating point; solver: {entry['status']})"

    lines = [f"Largest h_{T} with both diameters ≤ 1: {value(data)}"]
    lines.append(f"Largest excess over {data['excess']['over']}: {value(data['excess'])}")
    if replayed := data["replayed"]:
        where = f"Saved to {saved}." if saved else "Save them with --out FILE."
        lines.append(
            f"Rational polytopes, replayed exactly: h_{T} = {replayed['value']:.5f}. {where}"
        )
    else:
        lines.append("No instance was replayed.")
    return "\n".join(map(_wrap, lines))
