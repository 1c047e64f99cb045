"""What a check says: findings, counterexamples, and the report that holds them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import PurePath
from typing import Literal, NamedTuple

from verifier.model.layout import Position
from verifier.model.rules import Level
from verifier.model.table import Mode
from verifier.support.errors import NOWHERE, Source
from verifier.support.numbers import Number

Severity = Literal["error", "warning", "note"]
Verdict = Literal["safe", "unsafe", "undecided", "waived"]
Engine = Literal["sat", "smt", "both"]
Part = Literal["path", "overrun"]

RULES = {
    "collision": "Two routes can be set together, and their paths or overruns meet.",
    "broken-route": "The locks of a route do not lead to its declared end.",
    "unlocked-point": "A route runs over a point, slip or derailer that it does not lock.",
    "unsettable-route": "A route can never be set, so a proof about it would be empty.",
    "undetected-section": "A section on a route's path is not checked vacant.",
    "undetected-overrun": "An overrun can enter a section that is not checked vacant.",
    "flank-open": "A route leaves a flank open that it could have protected.",
    "missing-conflict": "Two routes share track or need a point both ways, and do not refuse each other.",
    "flank-exposed": "The layout has nothing that could protect a flank of a route.",
    "one-sided-conflict": "A route lists another under conflicts, which does not list it back.",
    "overrun-leaves-layout": "An overrun passes a boundary, beyond which nothing is proved.",
    "unprotected-entry": "A train that overruns its first signal would foul a point, slip or crossing.",
    "overlap-spans-route": "An overrun passes the end of an onward route.",
    "flank-distant": "A flank is not protected at the nearest place, and the track between is not checked vacant.",
    "needless-exclusion": "The table keeps two routes apart that could stand together.",
}
"""Every rule that a finding can name, in the order of a report."""


class Detail(NamedTuple):
    """One line of a finding's story, with the place in the input that it is about, if any."""

    text: str
    source: Source = NOWHERE


@dataclass(frozen=True, slots=True)
class Run:
    """One of the two movements of a counterexample."""

    route: str
    overlap: str | None
    """The overlap row that it is set with."""
    path: tuple[str, ...]
    overrun: tuple[str, ...]
    """The elements that the overrun enters, as the points lie."""


@dataclass(frozen=True, slots=True)
class Meeting:
    """A place where the two movements of a counterexample meet."""

    element: str
    parts: tuple[Part, Part]
    """What of the first movement meets what of the second."""
    metres: Number | None
    """The length of the common stretch; None on an element without a length."""


@dataclass(frozen=True, slots=True)
class Counterexample:
    """An admissible state in which two movements meet."""

    runs: tuple[Run, Run]
    """In an order in which they can be set."""
    points: Mapping[str, Position]
    """How the points lie that either movement locks or passes. Any other may lie either way."""
    meetings: tuple[Meeting, ...]


@dataclass(frozen=True, slots=True)
class Finding:
    """One thing that a check has to say. `rule`, `routes`, `mode` and `subject` together identify it."""

    rule: str
    severity: Severity
    routes: tuple[str, ...]
    message: str
    source: Source = NOWHERE
    details: tuple[Detail, ...] = ()
    fix: str = ""
    mode: Mode | None = None
    """Set on collisions, which are found for each mode."""
    subject: str = ""
    """The signal that a finding without routes is about."""
    elements: tuple[str, ...] = ()
    """Where on the layout it is."""
    causes: tuple[str, ...] = ()
    """What may be to blame, such as ``route 160`` or ``signal N1``. Findings that share one are shown together."""
    counterexample: Counterexample | None = None
    waiver: str | None = None
    """The reason for which it is waived, if it is."""


@dataclass(frozen=True, slots=True)
class Scope:
    """How far a verdict reaches, in sentences for the reader."""

    proved: tuple[str, ...]
    rules: tuple[str, ...]
    not_checked: tuple[str, ...]
    """What was switched off, absent from the input, or is outside any proof of a table."""
    assumptions: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Report:
    """The result of a check."""

    station: str
    files: tuple[str, ...]
    verdict: Verdict
    engine: Engine
    findings: tuple[Finding, ...]
    scope: Scope
    undecided: tuple[str, ...] = ()
    """Why the check is incomplete. With any of these the verdict is never ``safe``."""
    notices: tuple[str, ...] = ()
    """Rules that were overridden, waivers that lapsed or were not used, and the like."""

    @property
    def title(self) -> str:
        """The station's name, or else that of its first file."""
        return self.station or (PurePath(self.files[0]).stem if self.files else "the station")

    def of(self, severity: Severity) -> tuple[Finding, ...]:
        """The findings of one severity, waived or not."""
        return tuple(finding for finding in self.findings if finding.severity == severity)


def severity_of(level: Level) -> Severity | None:
    """What a finding weighs under a rule at this level; None if the rule is off."""
    return "error" if level == "required" else "warning" if level == "advisory" else None


def verdict_of(findings: Iterable[Finding], complete: bool) -> Verdict:
    """``safe`` takes a complete check without any error, waived or not."""
    errors = [finding for finding in findings if finding.severity == "error"]
    if any(error.waiver is None for error in errors):
        return "unsafe"
    return "undecided" if not complete else "waived" if errors else "safe"
