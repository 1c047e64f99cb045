"""Why two routes can or cannot stand together."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Literal

from pysat.solvers import Glucose4

from verifier.checks.check import survey_of
from verifier.checks.collisions import collision_finding
from verifier.checks.overruns import require_lengths
from verifier.checks.rows import check_row
from verifier.model.choices import choices
from verifier.model.clauses import NAME_CLAUSES, SETTING_CLAUSES
from verifier.model.findings import Detail, Finding
from verifier.model.names import quote, quote_names, quote_settings
from verifier.model.station import Station
from verifier.model.table import Entries, Mode, Overlap, Route
from verifier.proof.batches import Batch, Question, questions
from verifier.proof.cnf import Clause
from verifier.proof.encoding import Formula
from verifier.proof.encoding_table import Side, State
from verifier.proof.enumeration import collisions
from verifier.proof.plain import Witness, can_stand
from verifier.proof.sat import solve
from verifier.support.errors import Fault, InputError, Source, UndecidedError
from verifier.support.watch import Watch
from verifier.support.words import did_you_mean, listing
from verifier.track.stages import Key
from verifier.track.survey import Survey


@dataclass(frozen=True, slots=True)
class Explanation:
    """What holds for two routes in one mode."""

    routes: tuple[str, str]
    mode: Mode
    outcome: Literal["apart", "together", "collision", "broken"]
    """``together``: they can stand together and never meet. ``broken``: one of them has no path."""
    message: str
    entries: tuple[Detail, ...]
    """Entries that suffice to keep the two apart, or from meeting. None of them can be left out of this list."""
    finding: Finding | None = None
    """The collision, or the broken route."""


def explain(station: Station, one: str, other: str) -> tuple[Explanation, ...]:
    """Say, for each mode, whether two routes can stand together, and which entries decide it.

    Raises:
        InputError: A route is unknown, or the two are the same.
    """
    survey = survey_of(station)
    unknown = [name for name in dict.fromkeys((one, other)) if name not in station.route]
    faults = [f"unknown route '{name}'{did_you_mean(name, station.route)}" for name in unknown]
    if faults or one == other:
        raise InputError(Fault(station.source, text) for text in faults or ["name two different routes"])
    for name in (one, other):
        if name not in survey.paths:
            finding = next(check_row(survey, station.route[name]))
            return (Explanation((one, other), "short", "broken", finding.message, (), finding),)
    require_lengths(survey)
    pair = station.route[one], station.route[other]
    found = [_explain(survey, *pair, mode) for mode in station.rules.modes]
    if Question("mixed") in questions(survey) and not any(each.finding for each in found):
        for witness in islice(collisions(survey, *pair, Question("mixed")), 1):
            finding = collision_finding(survey, witness, "mixed")
            found.append(Explanation((one, other), "mixed", "collision", finding.message, (), finding))
    return tuple(found)


def _explain(survey: Survey, one: Route, other: Route, mode: Mode) -> Explanation:
    names, pair = (one.name, other.name), f"{one.name} and {other.name}"
    if witness := next(collisions(survey, one, other, Question(mode)), None):
        finding = collision_finding(survey, witness, mode)
        return Explanation(names, mode, "collision", finding.message, (), finding)
    formula = _Selective(survey, Batch((mode, mode), [one], [other]))
    both, in_danger = [formula.first[one.name], formula.second[other.name]], formula.new()
    with Glucose4(bootstrap_with=[*formula.clauses, (-in_danger, *formula.danger)]) as solver:
        if not solve(solver, [*both, *formula.entries], Watch()):
            ours, theirs = (stages.at(stages.firsts[-1]) for stages in map(survey.stages, (one, other)))
            until = ", until one has released enough" * bool(
                (ours.first or theirs.first) and can_stand(survey, one, ours, other, theirs)
            )
            return Explanation(
                names, mode, "apart", f"{pair} cannot be set together{until}", _core(solver, formula, both)
            )
        state = formula.witness(solver.get_model())
        if solve(solver, [*both, in_danger, *formula.entries], Watch()):
            raise UndecidedError(f"internal error: the engines disagree on {pair}")
        entries = _core(solver, formula, [*both, in_danger])
    why = "these entries keep them from meeting" if entries else _never_meet(survey, one, other, mode)
    return Explanation(names, mode, "together", f"{pair} can be set together{_example(survey, state)}; {why}", entries)


def _core(solver: Glucose4, formula: "_Selective", fixed: list[int]) -> tuple[Detail, ...]:
    """The solver's unsatisfiable core, less each entry without which it is still unsatisfiable."""
    core = [selector for selector in solver.get_core() or () if selector in formula.entries]
    for selector in sorted(core, reverse=True):
        rest = [other for other in core if other != selector]
        if not solve(solver, [*fixed, *rest], Watch()):
            core = rest
    return tuple(dict.fromkeys(formula.entries[selector] for selector in sorted(core)))


def _never_meet(survey: Survey, one: Route, other: Route, mode: Mode) -> str:
    for earlier, later in ((one, other), (other, one)):
        if survey.is_onward(later, earlier, mode):
            return f"{later.name} is onward of {earlier.name}, so the two count as one train"
    if track := survey.common_last_track(one, other):
        return f"they share only {track}, which allows opposing shunts"
    if survey.station.rules.overlap_sharing == "on":
        return "neither can meet the other's path, however the points lie, and overruns may share track"
    return "their paths and overruns cannot meet, however the points lie"


def _example(survey: Survey, state: Witness) -> str:
    """The overlap rows and passed-on flank entries of one state in which both stand."""
    rows = [f"overlap {m.overlap.name}" for m in (state.one, state.other) if m.overlap]
    blocks = next(choices(survey.station, state.one.rows + state.other.rows, state.lies)).blocks
    settings = [transfer.setting for block in blocks for transfer in block.transfers]
    passed = [f"the else block of {s}" for s in settings if survey.station.lie[s] not in state.lies]
    return f", for example with {listing(dict.fromkeys(rows + passed))}" if rows or passed else ""


class _Selective(Formula):
    """The same formula, with a selector for each entry of the table, by which it can be switched off."""

    def __init__(self, survey: Survey, batch: Batch) -> None:
        self.entries: dict[int, Detail] = {}
        self._pair = batch.firsts[0], batch.seconds[0]
        super().__init__(survey, batch, whole=True)

    def state(self, sides: tuple[Side, Side], shared: dict[str, Clause]) -> State:
        return _SelectiveState(self, sides, shared)

    def refuse(self, first: int, seconds: list[int]) -> None:
        one, other = self._pair
        for second in seconds:
            selectors = []
            for detail in _refusal(self.survey.station, one, other):
                selectors.append(self.new())
                self.entries[selectors[-1]] = detail
            self.clauses.append((-first, -second, *[-selector for selector in selectors]))


class _SelectiveState(State):
    def __init__(self, formula: _Selective, sides: tuple[Side, Side], shared: dict[str, Clause]) -> None:
        self.formula = formula
        super().__init__(formula, formula.survey, sides, shared, lists_alone=False)

    def row(
        self,
        side: Side,
        owner: Route | Overlap,
        unless: Clause,
        entries: Entries,
        goes: Mapping[Key, int],
        in_when: bool = False,
    ) -> None:
        kind = "route" if isinstance(owner, Route) else "overlap"
        for when, block in entries.blocks():
            conditions = tuple(-self.literal(self.survey.station.lie[setting]) for setting in when)
            within = f", with {listing(map(str, when))}" if when else ""
            for text, entry, source in _single_entries(block, owner):
                selector = self.formula.new()
                self.formula.entries[selector] = Detail(f"{kind} {owner.name}: {text}{within}", source)
                super().row(side, owner, (*unless, *conditions, -selector), entry, goes, in_when or bool(when))


def _single_entries(block: Entries, owner: Route | Overlap) -> Iterator[tuple[str, Entries, Source]]:
    for clause, field in (SETTING_CLAUSES | NAME_CLAUSES).items():
        for item in getattr(block, field) if clause not in ("conflicts", "close") else ():
            text = f"{clause} {quote(item) if isinstance(item, str) else quote_settings([item])}"
            yield text, Entries(**{field: (item,)}), block.source_of(clause, item, owner.source)


def _refusal(station: Station, one: Route, other: Route) -> list[Detail]:
    for exclusion in station.exclusions:
        if {exclusion.one, exclusion.other} == {one.name, other.name}:
            return [Detail(f"exclude {quote_names((exclusion.one, exclusion.other))}", exclusion.source)]
    return [
        Detail(f"route {a.name}: conflicts {quote(b.name)}", a.entries.source_of("conflicts", b.name, a.source))
        for a, b in ((one, other), (other, one))
    ]
