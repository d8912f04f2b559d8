"""Verdicts on claims: for a terminal, as JSON, as JUnit XML, and as GitHub Actions annotations."""

import json
import re
import textwrap
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import Any
from xml.etree import ElementTree

from symbolic_epi._analysis.local.causes import MEANINGS
from symbolic_epi._check.findings import Finding
from symbolic_epi._report.data import FORMAT, plain
from symbolic_epi._report.inert import inert, inert_json, without_controls
from symbolic_epi._report.terminal import number_text
from symbolic_epi._syntax.digits import exactly, in_full
from symbolic_epi._syntax.text import text

_WIDTH = 110


def correct_text(value: Any) -> str:
    """In the claim language, so that it can be pasted into a claim."""
    match value:
        case str():
            return value
        case Fraction() | tuple((Fraction(), Fraction())):
            return number_text(value)
        case dict():
            return correct_text(list(value.values()))
        case list() | tuple():
            return f"[{', '.join(map(correct_text, value))}]"
    return text(value)


def explanation(finding: Finding) -> list[str]:
    """The lines under a claim."""
    verdict, lines = finding.verdict, []
    if verdict.error:
        return str(verdict.error).splitlines()
    if verdict.reason:
        lines.append(str(verdict.reason))
    for part in verdict.parts if not (verdict.repair and verdict.repair.says.startswith("the matrix")) else ():
        said = part.says or f"{part.name} should be {correct_text(part.correct)}"
        lines.append(said + (f" (this follows from {part.follows_from})" if part.follows_from else ""))
    if verdict.repair and not any(part.says for part in verdict.parts):
        lines.append(verdict.repair.says)
    if verdict.follows_from and not any(part.follows_from for part in verdict.parts):
        lines.append(f"this follows from {verdict.follows_from}")
    if verdict.correct is not None and not verdict.parts:
        lines.append(f"correct: {correct_text(verdict.correct)}")
    if verdict.provided:
        lines.append(f"provided {text(verdict.provided)}")
    if verdict.root:
        lines.append(f"where {text(verdict.root.equation)}")
    lines += [f"where {name} = {text(formula)}" for name, formula in verdict.where.items() if len(verdict.where) < 12]
    if verdict.counterexample and verdict.shows:
        point = ", ".join(f"{name} = {exactly(value)}" for name, value in verdict.counterexample.items())
        lines.append(f"counterexample: at {point}, {verdict.shows}")
    if verdict.kind:
        lines.append(f"kind: {verdict.kind} ({MEANINGS[verdict.kind]})")
    lines += map(str, verdict.notes)
    return [*lines, f"evidence, not proof: {verdict.evidence}"] if verdict.evidence else lines


def _marked(that: str, marks: Sequence[tuple[int, int]]) -> list[str]:
    """The claim's lines, with carets under what is wrong."""
    wrong = {position for start, end in marks for position in range(start, max(end, start + 1))}
    lines, offset = [], 0
    for line in that.split("\n"):
        for start in range(0, max(len(line), 1), _WIDTH):
            piece = line[start : start + _WIDTH].replace("\t", " ")
            carets = "".join("^" if offset + start + i in wrong else " " for i in range(len(piece))).rstrip()
            lines += [piece.rstrip(), carets] if carets else [piece.rstrip()]
        offset += len(line) + 1
    return lines


def as_terminal(findings: Sequence[Finding]) -> str:
    lines = []
    for finding in findings:
        verdict, claim = finding.verdict, finding.claim
        known = ", as expected" if claim.expect == verdict.verdict != "holds" else ""
        known = known or (f", but {claim.expect} was expected" if claim.expect and finding.is_failure else "")
        lines.append(f"{claim.place or finding.model}: {finding.label}: {verdict.verdict}{known}")
        if verdict.verdict == "holds":
            lines += [f"  {line}" for line in explanation(finding)]
        else:
            shown = [] if verdict.error else _marked(claim.that, verdict.marks)
            said = explanation(finding) + [f"the file notes: {claim.why}"] * bool(claim.why)
            wrapped = (textwrap.wrap(line, _WIDTH, subsequent_indent="  ", break_on_hyphens=False) for line in said)
            lines += [
                *(f"    {line}" for line in shown),
                *(f"  {line}" for part in ([said] if verdict.error else wrapped) for line in part),
                "",
            ]
    counts = Counter(finding.verdict.verdict for finding in findings)
    tally = ", ".join(f"{count} {word}" for word, count in counts.items())
    lines.append(f"{len(findings)} {'claim' if len(findings) == 1 else 'claims'}" + (f": {tally}" if tally else ""))
    return inert("\n".join(line.replace("\n", " ") for line in lines))


def fields(finding: Finding) -> dict[str, Any]:
    verdict, claim = finding.verdict, finding.claim
    point = verdict.counterexample
    always = {
        "label": finding.label,
        "that": claim.that,
        "verdict": verdict.verdict,
        "counterexample": None if point is None else {name: in_full(value) for name, value in point.items()},
        "correct": None if verdict.correct is None else correct_text(verdict.correct),
        "repair": verdict.repair and {"says": verdict.repair.says, "that": verdict.repair.that},
        "follows_from": verdict.follows_from,
    }
    parts = [
        {"name": part.name, "correct": correct_text(part.correct), "says": part.says, "follows_from": part.follows_from}
        for part in verdict.parts
    ]
    if_any = {
        "model": finding.model,
        "line": claim.place and claim.place.line,
        "expect": claim.expect,
        "reason": str(verdict.error or verdict.reason or ""),
        "shows": str(verdict.shows or ""),
        "kind": verdict.kind,
        "provided": verdict.provided and text(verdict.provided),
        "parts": parts,
        "where": plain(verdict.where),
        "root": verdict.root and plain({"name": verdict.root.name, "coefficients": verdict.root.coefficients}),
        "notes": list(map(str, verdict.notes)),
        "evidence": str(verdict.evidence or ""),
    }
    return always | {key: value for key, value in if_any.items() if value}


def as_json(findings: Sequence[Finding]) -> str:
    document = {"format": FORMAT, "claims": list(map(fields, findings))}
    return inert_json(json.dumps(document, indent=1, ensure_ascii=False))


def as_junit(findings: Sequence[Finding]) -> str:
    """An unexpected verdict is a failure, a malformed claim an error, and an undecided one is skipped."""
    root = ElementTree.Element("testsuites")
    for model in dict.fromkeys(finding.model for finding in findings):
        suite, counts = ElementTree.SubElement(root, "testsuite", name=model), Counter[str]()
        for finding in (finding for finding in findings if finding.model == model):
            word, place = finding.verdict.verdict, finding.claim.place
            case = ElementTree.SubElement(suite, "testcase", classname=model, name=finding.label)
            if place:
                case.attrib |= {"file": place.file, "line": str(place.line or 1)}
            tag = "failure" if finding.is_failure else {"malformed": "error", "undecided": "skipped"}.get(word)
            counts.update(["tests", tag or ""])
            if tag:
                ElementTree.SubElement(case, tag, message=word).text = "\n".join(
                    [finding.claim.that, *explanation(finding)]
                )
        keys = {"tests": "tests", "failures": "failure", "errors": "error", "skipped": "skipped"}
        suite.attrib |= {attribute: str(counts[tag]) for attribute, tag in keys.items()}
    ElementTree.indent(root)
    return without_controls(ElementTree.tostring(root, encoding="unicode", xml_declaration=True)) + "\n"


def as_annotations(findings: Sequence[Finding]) -> list[str]:
    def escaped(message: str, more: str = "") -> str:
        return inert(re.sub(f"[%\r\n{more}]", lambda match: f"%{ord(match[0]):02X}", message))

    lines = []
    for finding in findings:
        word, place = finding.verdict.verdict, finding.claim.place
        if level := "error" if finding.is_failure or word == "malformed" else "warning" if word == "undecided" else "":
            where = {"file": place.file, "line": str(place.line or 1)} if place else {}
            properties = ",".join(
                f"{k}={escaped(v, ':,')}" for k, v in (where | {"title": f"{finding.label}: {word}"}).items()
            )
            lines.append(
                f"::{level} {properties}::{escaped(chr(10).join([finding.claim.that, *explanation(finding)]))}"
            )
    return lines
