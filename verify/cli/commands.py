"""What each command does. The heavy packages load only in the commands that need them."""

import os
from argparse import Namespace
from dataclasses import asdict
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from alm import OpenLoop, Undecidable
from verify.arithmetic.vectors import Vector
from verify.certify.result import finite
from verify.claims import CLAIMS, REPAIRS, THESIS, amendments, lookup
from verify.cli.console import progress
from verify.cli.selection import Selection, describe, number
from verify.domain import Pairs
from verify.errors import InputError, Undefined
from verify.files import schema, text
from verify.model import Claim
from verify.report import terminal


class Output(NamedTuple):
    data: dict[str, Any]
    text: str
    status: int = 0


def run(arguments: Namespace) -> Output:
    try:
        return _COMMANDS[arguments.command](arguments, Selection(arguments))
    except (Undefined, Undecidable) as error:
        raise InputError(str(error)) from None
    except Exception as error:
        if isinstance(error, InputError) or not getattr(arguments, "claims", None):
            raise
        raise InputError(f"{arguments.claims}: {describe(error, arguments.claims)}") from None


def _about(claim: Claim) -> dict[str, Any]:
    return {
        **{name: getattr(claim, name) for name in ("id", "title", "expected", "reading")},
        "statement": claim.text,
        "hypotheses": [{"name": h.name, "text": h.text} for h in claim.hypotheses],
        "cites": list(claim.cites),
        "amends": claim.amends or None,
        "amended_by": [other.id for other in amendments(claim)],
    }


def _list(arguments: Namespace, selection: Selection) -> Output:
    claims = [*CLAIMS.values(), *selection.own]
    return Output({"claims": list(map(_about, claims))}, terminal.catalogue(claims))


def _audit(arguments: Namespace, selection: Selection) -> Output:
    from verify.auditing.verdicts import audit, file_name, gaps
    from verify.report import tables

    claims = selection.listed(THESIS)
    if arguments.repairs:
        claims += [
            repair for repair in REPAIRS if repair not in claims and lookup(repair.amends) in claims
        ]
    if arguments.out:
        text.check_writable(Path(arguments.out, "counterexample.json"))
    options = {name: getattr(arguments, name) for name in ("seed", "examples", "jobs", "scheduler")}
    with progress() as update:
        findings = audit(
            claims,
            rounds=arguments.rounds or 0,
            stored=not arguments.no_stored,
            progress=update,
            **options,
        )
    for finding in (f for main in findings for f in (main, main.without_nu) if f and arguments.out):
        if finding.counterexample and schema.can_save(finding.counterexample.case):
            finding.counterexample.save(Path(arguments.out, file_name(finding.claim)))
    rests_on = gaps(findings)
    data = [f.as_json() | {"rests_on_refuted": rests_on.get(f.claim.id, [])} for f in findings]
    formats = {"markdown": tables.markdown, "latex": tables.latex}
    shown = (
        formats[arguments.format](findings)
        if arguments.format in formats
        else terminal.verdicts(findings, rests_on)
    )
    return Output(
        {"seed": arguments.seed, "claims": data},
        shown,
        int(not all(f.as_expected for f in findings)),
    )


def _show(arguments: Namespace, selection: Selection) -> Output:
    from verify.auditing.verdicts import audit, gaps, stored_path

    claim = selection.find(arguments.id)
    with progress() as update:
        (finding,) = audit(claim, seed=arguments.seed, jobs=arguments.jobs, progress=update)
    rests_on = gaps([finding]).get(claim.id, [])
    data = _about(claim) | finding.as_json() | {"rests_on_refuted": rests_on}
    return Output(
        data, terminal.portrait(finding, rests_on, stored_path(claim) if finding.stored else None)
    )


def _solve(arguments: Namespace, selection: Selection) -> Output:
    from verify.trajectories import solve

    case: Any = schema.load(arguments.file)
    _check_plot(arguments, case)
    last = solve(case)
    best = case.geometry.optimum
    optimum = {
        "x": best.x.astype(float).tolist(),
        "y": best.y.astype(float).tolist(),
        "distance": float(best.dist),
        "exact_distance": str(best.dist),
        "distance_error": 0.0 if best.dist.is_exact else float(best.dist.raw.rad()),
        "point_error": finite(max(Vector(best.x).width, Vector(best.y).width)),
    }
    data = {
        "x": last.x[0].tolist(),
        "y": last.y[0].tolist(),
        "gap": float(last.h[0]),
        "gap_error": float(last.h_error[0]),
        "iterations": case.iterations,
        "optimum": optimum,
    }
    _plot(arguments, case, [])
    return Output(data, terminal.solution(data))


def _check(arguments: Namespace, selection: Selection) -> Output:
    from verify.certify.judge import check_all

    document = schema.read(arguments.file)
    claims = selection.to_check(document)
    _check_plot(arguments, document.case)
    results = check_all(claims, document.case, document.t or 0)
    _plot(
        arguments,
        document.case,
        [c for c, r in zip(claims, results, strict=True) if r.lhs is not None],
    )
    violated = any(result.outcome == "violated" for result in results)
    return Output(
        {"results": [r.as_json() for r in results]}, terminal.results(results), int(violated)
    )


def _check_plot(arguments: Namespace, case: Any) -> None:
    if hasattr(case, "geometry"):
        case.geometry.optimum  # noqa: B018  (a wrong stated optimum is refused whatever is asked)
    if arguments.plot:
        if Path(arguments.plot).suffix.lower() not in (".svg", ".pdf", ".png"):
            raise InputError(f"--plot writes .svg, .pdf or .png, got {arguments.plot}")
        if not hasattr(case, "geometry"):
            raise InputError("--plot needs a run, and this file has parameters only")
        text.check_writable(arguments.plot)


def _plot(arguments: Namespace, case: Any, claims: list[Claim]) -> None:
    if arguments.plot:
        from verify.report import plots

        plots.save(plots.overview(case, claims), arguments.plot)


def _hunt(arguments: Namespace, selection: Selection) -> Output:
    from verify.search.hunting import hunt

    claim, out = selection.to_hunt(), arguments.out
    if out:
        text.check_writable(out)
    options = {
        n: getattr(arguments, n) for n in ("seconds", "examples", "seed", "jobs", "scheduler")
    }
    with progress() as update:
        finding = hunt(claim, progress=lambda f: update(terminal.counts(f), 0, 0), **options)
    if finding.interrupted and not out:
        names = (f"hunt-best{f'-{k}' if k else ''}.json" for k in count())
        out = next(name for name in names if not os.path.lexists(name))
    witness = finding.counterexample or finding.tightest
    saved = out if out and witness and schema.can_save(witness.case) else None
    if witness and saved:
        witness.save(saved)
    status = 1 if finding.counterexample else 130 if finding.interrupted else 0
    return Output(finding.as_json() | {"saved": saved}, terminal.hunt(finding, saved), status)


def _constants(arguments: Namespace, selection: Selection) -> Output:
    from verify.auditing import constants

    claims = selection.listed([claim for claim in THESIS if constants.is_inequality(claim)])
    rounds = constants.ROUNDS if arguments.rounds is None else arguments.rounds
    with progress() as update:
        entries = constants.measure(
            claims, seed=arguments.seed, rounds=rounds, jobs=arguments.jobs, progress=update
        )
    return Output({"claims": entries}, terminal.constants(entries))


def _typos(arguments: Namespace, selection: Selection) -> Output:
    from verify.auditing.typos import KINDS, detect

    with progress() as update:
        flags = detect(selection.listed(THESIS), jobs=arguments.jobs, progress=update)
    return Output({"typos": list(map(asdict, flags))}, terminal.typos(flags, KINDS))


def _worst_case(arguments: Namespace, selection: Selection) -> Output:
    from verify.auditing import worst_case

    setting = Pairs(ell=number(arguments, "ell", 2), nu=number(arguments, "nu", 1))
    step, T = OpenLoop(setting.ell[0], setting.nu[0]), arguments.iterations
    distance, (claim,) = (
        number(arguments, "max_distance"),
        selection.formula or [lookup("prop-4.8")],
    )
    if arguments.out:
        text.check_writable(arguments.out)
    excess = worst_case.worst_excess(claim, step, T, distance)
    gap = worst_case.worst_gap(step, T, distance)
    data: dict[str, Any] = {
        "value": gap.value,
        "status": gap.status,
        "arithmetic": "float",
        "excess": {
            "over": claim.formula or claim.id,
            "value": excess.value,
            "status": excess.status,
        },
        "replayed": None,
    }
    if found := worst_case.replayed(gap, step, T, distance):
        instance, h = found
        data["replayed"] = {
            "value": float(h),
            "exact": str(h),
            "instance": schema.to_data(instance),
        }
        if arguments.out:
            schema.save(instance, arguments.out)
    return Output(data, terminal.worst_case(data, T, arguments.out))


def _report(arguments: Namespace, selection: Selection) -> Output:
    from verify.report.site import write_report

    named = list(dict.fromkeys(map(selection.find, arguments.ids)))
    claims = list(dict.fromkeys([*(named or THESIS), *selection.own, *selection.formula]))
    options = {name: getattr(arguments, name) for name in ("seed", "examples", "rounds", "jobs")}
    with progress() as update:
        index = write_report(
            Path(arguments.folder),
            claims,
            experiments=not arguments.no_experiments,
            progress=update,
            **options,
        )
    return Output({"report": str(index)}, f"Wrote {index}")


_COMMANDS = {
    "audit": _audit,
    "list": _list,
    "show": _show,
    "solve": _solve,
    "check": _check,
    "hunt": _hunt,
    "constants": _constants,
    "typos": _typos,
    "worst-case": _worst_case,
    "report": _report,
}
