"""The SMT engine: for each route, one Z3 formula with a case for each later route that it might meet.

It shares with the SAT engine the model and the traced paths, and no encoding: pairs are written out one by one,
couplings are equations, and positions are reals.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import z3

from verifier.model.layout import POSITIONS, Coupling, Setting
from verifier.model.table import Entries, Mode, Overlap, Route
from verifier.proof.plain import Movement, Witness
from verifier.proof.smt_track import Points, Run, describe_run, probes_meet
from verifier.support.errors import UndecidedError
from verifier.support.numbers import Number
from verifier.support.watch import Watch
from verifier.track.survey import Survey

_Conditions = defaultdict[str, list[str]]
"""For each name, the conditions under any of which a row lists it."""


def _conditions() -> _Conditions:
    return defaultdict(list)


@dataclass
class _Terms:
    """What one route contributes to a formula."""

    route: Route
    row: str
    """An integer: which of `overlaps` it is set with."""
    overlaps: tuple[Overlap, ...]
    run: Run
    ports: dict[str, set[str]]
    """The elements of the path, with the ports that it uses."""
    demands: list[str] = field(default_factory=list)
    points: set[str] = field(default_factory=set)
    own: _Conditions = field(default_factory=_conditions)
    beyond: _Conditions = field(default_factory=_conditions)
    stops: _Conditions = field(default_factory=_conditions)
    bars: _Conditions = field(default_factory=_conditions)


def find_collisions(survey: Survey, mode: Mode, watch: Watch) -> Iterator[Witness]:
    """One witness for each unordered pair of routes that can collide. Raises `UndecidedError` if Z3 gives no answer."""
    engine = _Engine(survey, mode)
    terms = [engine.terms(route, index) for index, route in enumerate(watch.each("Encoding for SMT", survey.routes))]
    users: defaultdict[str, list[int]] = defaultdict(list)
    for index, one in enumerate(terms):
        for element in {*one.ports, *one.run.probes}:
            users[element].append(index)
    for index, one in enumerate(watch.each("Proving with SMT", terms)):
        near = {later for element in (*one.ports, *one.run.probes) for later in users[element] if later > index}
        if near:
            yield from engine.collisions(one, [terms[later] for later in sorted(near)], watch)


def _all(terms: Iterable[str]) -> str:
    return f"(and true {' '.join(terms)})"


def _any(terms: Iterable[str]) -> str:
    return f"(or false {' '.join(terms)})"


class _Engine:
    def __init__(self, survey: Survey, mode: Mode) -> None:
        self.station, self.paths, self.mode = survey.station, survey.paths, mode
        self.points = Points(self.station)
        self.runs: dict[tuple[str, Number], Run] = {}
        self.couplings: defaultdict[str, list[Coupling]] = defaultdict(list)
        for coupling in self.station.couplings:
            self.couplings[coupling.one].append(coupling)
            self.couplings[coupling.other].append(coupling)
        self.excluded = {frozenset((x.one, x.other)) for x in self.station.exclusions}
        self.listed = {route.name: set(route.entries.conflicts) for route in survey.routes}
        self.context = z3.Context()
        self.solver = z3.SimpleSolver(ctx=self.context)

    def terms(self, route: Route, index: int) -> _Terms:
        path, run = self.paths[route.name], Run()
        if path.end:
            key = path.end.name, self.station.rules.overlap_at(path.end, route.shunt, self.mode)
            if key not in self.runs:
                self.runs[key] = describe_run(self.points, path.end, key[1], f"m{len(self.runs)}")
            run = self.runs[key]
        ports: dict[str, set[str]] = {}
        for step in path.steps:
            ports.setdefault(step.element, {"core"}).update((step.entry.name, step.exit.name))
        terms = _Terms(route, f"r{index}", self.station.rows_for(route, self.mode) if path.end else (), run, ports)
        self.add(terms, route.entries, "true", terms.own)
        for number, overlap in enumerate(terms.overlaps):
            self.add(terms, overlap.entries, f"(= {terms.row} {number})", terms.beyond)
        if terms.overlaps:
            terms.demands.append(_any(f"(= {terms.row} {number})" for number in range(len(terms.overlaps))))
        return terms

    def add(self, terms: _Terms, entries: Entries, when: str, sections: _Conditions) -> None:
        settings = (*entries.locks, *entries.flanks)
        terms.points.update(setting.point for setting in settings)
        terms.demands.append(f"(=> {when} {_all(map(self.points.lies, settings))})")
        listed = (
            (sections, (*entries.claims, *entries.reserves)),
            (terms.stops, entries.stops),
            (terms.bars, entries.bars),
        )
        for conditions, names in listed:
            for name in names:
                conditions[name].append(when)
        for setting, otherwise in entries.transfers:
            terms.points.add(setting.point)
            self.add(terms, otherwise, f"(and {when} (not {self.points.lies(setting)}))", sections)

    def continues(self, later: Route, earlier: Route) -> bool:
        end = self.paths[earlier.name].end
        return end is not None and end.name == later.start and (earlier.shunt or not later.shunt)

    def last_track(self, one: Route, other: Route) -> str | None:
        ours, theirs = self.paths[one.name].steps[-1:], self.paths[other.name].steps[-1:]
        if one.shunt and other.shunt and ours and theirs and ours[0].entry == theirs[0].exit:
            return ours[0].element if self.station.element[ours[0].element].opposing_shunts else None
        return None

    def together(self, one: _Terms, other: _Terms) -> str:
        """The table lets the two stand together."""
        a, b = one.route, other.route
        clashes = []
        if frozenset((a.name, b.name)) in self.excluded or (
            b.name in self.listed[a.name] and a.name in self.listed[b.name]
        ):
            clashes.append("true")
        for route, theirs in ((a, other), (b, one)):
            clashes += theirs.stops.get(route.start, ())
            clashes += theirs.bars.get(route.end, ()) if self.paths[route.name].end else ()
        last = self.last_track(a, b)
        for ours in (one.own,) if self.continues(b, a) else (one.own, one.beyond):
            for others in (other.own,) if self.continues(a, b) else (other.own, other.beyond):
                shared = (ours.keys() & others.keys()) - {last and self.station.section_of[last]}
                clashes += [f"(and {_any(ours[name])} {_any(others[name])})" for name in sorted(shared)]
        return f"(not {_any(dict.fromkeys(clashes))})"

    def meet(self, one: _Terms, other: _Terms) -> str:
        """The two meet on the track."""
        last = self.last_track(one.route, other.route)
        if (one.ports.keys() & other.ports.keys()) - {last}:
            return "true"
        ours = {} if self.continues(other.route, one.route) else one.run.probes
        theirs = {} if self.continues(one.route, other.route) else other.run.probes
        cases = []
        for probes, ports in ((ours, other.ports), (theirs, one.ports)):
            for name in sorted((probes.keys() & ports.keys()) - {last}):
                cases += [f"(> {probe.depth} 0.0)" for probe in probes[name] if probe.stretch in ports[name]]
        for name in sorted((ours.keys() & theirs.keys()) - {last}):
            cases += [probes_meet(p, q) for p in ours[name] for q in theirs[name] if p.stretch == q.stretch]
        return _any(cases)

    def with_couplings(self, points: set[str]) -> tuple[list[str], list[str]]:
        """The given points and all that are coupled with them, and the equations between them."""
        pending, equations, names = list(points), set(), self.points.names
        while pending:
            for coupling in self.couplings.get(pending.pop(), ()):
                relation = "xor" if coupling.opposed else "="
                equations.add(f"(assert ({relation} {names[coupling.one]} {names[coupling.other]}))")
                pending += {coupling.one, coupling.other} - points
                points.update((coupling.one, coupling.other))
        return sorted(points), sorted(equations)

    def collisions(self, one: _Terms, others: list[_Terms], watch: Watch) -> Iterator[Witness]:
        everyone = [one, *others]
        points, equations = self.with_couplings({p for t in everyone for p in (*t.points, *t.run.points)})
        script = [f"(declare-const {self.points.names[point]} Bool)" for point in points]
        script += [f"(declare-const {t.row} Int)(declare-const with_{t.row} Bool)" for t in everyone]
        script += [*equations, *dict.fromkeys(t.run.script for t in everyone), f"(assert {_all(one.demands)})"]
        for other in others:
            case = _all([self.together(one, other), self.meet(one, other), *other.demands])
            script.append(f"(assert (=> with_{other.row} {case}))")
        script.append(f"(assert {_any(f'with_{other.row}' for other in others)})")
        self.solver.push()
        self.solver.add(z3.parse_smt2_string("\n".join(script), ctx=self.context))
        while self.satisfiable(watch):
            model = self.solver.model()
            other = next(other for other in others if self.true(model, f"with_{other.row}"))
            self.solver.add(z3.Not(z3.Bool(f"with_{other.row}", self.context)))
            lies = frozenset(self.station.lie[self.setting(model, point)] for point in points)
            yield Witness(self.movement(model, one), self.movement(model, other), lies)
        self.solver.pop()

    def satisfiable(self, watch: Watch) -> bool:
        if watch.remaining is not None:
            self.solver.set(timeout=watch.milliseconds)
        answer = self.solver.check()
        if answer == z3.unknown:
            watch.check()
            raise UndecidedError(f"Z3 gave no answer: {self.solver.reason_unknown()}")
        return bool(answer == z3.sat)

    def true(self, model: z3.ModelRef, name: str) -> bool:
        return bool(z3.is_true(model.eval(z3.Bool(name, self.context), model_completion=True)))

    def setting(self, model: z3.ModelRef, point: str) -> Setting:
        first, second = POSITIONS[self.station.element[point].kind]
        return Setting(point, first if self.true(model, self.points.names[point]) else second)

    def movement(self, model: z3.ModelRef, terms: _Terms) -> Movement:
        number = model.eval(z3.Int(terms.row, self.context), model_completion=True).as_long()
        return Movement(terms.route, terms.overlaps[number] if terms.overlaps else None)
