"""SARIF 2.1.0."""

import os
import re
from pathlib import Path
from urllib.parse import quote

from verifier.approval.gate import Summary
from verifier.approval.manifest import digest
from verifier.approval.meaning import identity_of
from verifier.reports.ci.items import KINDS, Item, items_of, scope_lines
from verifier.reports.json_report import Json, dumps
from verifier.support.errors import Source
from verifier.support.version import __version__


def sarif(summary: Summary, strict: bool) -> str:
    rules = [{"id": rule, "shortDescription": {"text": text}} for rule, text in KINDS.items()]
    stations = [{"files": o.files, "verdict": o.verdict, "scope": scope_lines(o)} for o in summary.outcomes]
    finished = all(outcome.report and not outcome.report.undecided for outcome in summary.outcomes)
    run = {
        "tool": {"driver": {"name": "interlocking-verifier", "version": __version__, "rules": rules}},
        "invocations": [{"executionSuccessful": finished}],
        "results": [_result(item, strict) for outcome in summary.outcomes for item in items_of(outcome)],
        "properties": {
            "verdict": summary.verdict,
            "stations": stations,
            "skipped": summary.skipped,
            "notices": summary.notices,
        },
    }
    return dumps({"$schema": "https://json.schemastore.org/sarif-2.1.0.json", "version": "2.1.0", "runs": [run]})


def _result(item: Item, strict: bool) -> Json:
    result: Json = {
        "ruleId": item.rule,
        "ruleIndex": list(KINDS).index(item.rule),
        "level": "error" if item.fails(strict) else item.severity,
        "message": _message("\n".join(item.lines)),
        "locations": [_location(item.source)],
    }
    if item.finding:
        told = [detail for detail in item.finding.details if detail.source.file]
        result["relatedLocations"] = [
            _location(detail.source) | {"id": number, "message": _message(detail.text)}
            for number, detail in enumerate(told)
        ]
        result["partialFingerprints"] = {"finding/v1": digest(repr(identity_of(item.finding)))[:32]}
    if item.waiver is not None:
        result["suppressions"] = [{"kind": "external", "status": "accepted", "justification": item.waiver}]
    return result


def _message(text: str) -> Json:
    """In a message, square brackets would make a link and braces a placeholder."""
    return {"text": re.sub(r"[\[\]\\]", r"\\\g<0>", text).replace("{", "{{").replace("}", "}}")}


def _location(source: Source) -> Json:
    file = Path(source.file)
    if file.is_absolute() and file.is_relative_to(Path.cwd()):
        file = file.relative_to(Path.cwd())
    uri = file.as_uri() if file.is_absolute() else quote(os.fsencode(file.as_posix()))
    return {"physicalLocation": {"artifactLocation": {"uri": uri}, "region": {"startLine": source.line or 1}}}
