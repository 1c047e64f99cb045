"""The SMT engine: for each route, one Z3 formula with a case for each later route that it might meet.

It shares no encoding with the SAT engine: pairs are written out one by one, couplings are equations, stages are
integers, and positions are reals.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import z3

from verifier.model.layout import POSITIONS, Coupling, Setting
from verifier.model.table import Mode, Route
from verifier.proof.batches import Question, concerned
from verifier.proof.plain import Movement, Witness, mode_pairs
from verifier.proof.smt_meetings import Places, meet
from verifier.proof.smt_terms import Table, Terms
from verifier.proof.smt_track import Points, Run, all_of, any_of, describe_run
from verifier.support.errors import UndecidedError
from verifier.support.numbers import Number
from verifier.support.watch import Watch
from verifier.track.survey import Survey


class _Route(NamedTuple):
    now: Terms
    then: Terms | None
    """For the state in which the later of two routes was set; None in a station without stages."""
    places: Places
    holds: set[Setting]
    """The positions that it holds in every stage, and below, their opposites."""
    forbids: set[Setting]


def find_collisions(survey: Survey, question: Question, watch: Watch) -> Iterator[Witness]:
    """At least one witness for each pair of routes that can collide. Raises `UndecidedError` if Z3 gives no answer."""
    engine, pairs = _Engine(survey, question.lists_alone), mode_pairs(survey, question.mode)
    asked = concerned(survey, question.mode)
    routes = {
        mode: [engine.route(route, mode, index) for index, route in enumerate(watch.each("Encoding", asked))]
        for mode in dict.fromkeys(pairs[0])
    }
    for ours, theirs in pairs:
        users: defaultdict[str, list[int]] = defaultdict(list)
        for index, other in enumerate(routes[theirs]):
            for element in other.places.elements:
                users[element].append(index)
        for index, one in enumerate(watch.each("Proving with SMT", routes[ours])):
            near = set[int]().union(*[users[element] for element in one.places.elements])
            yield from engine.collisions(one, [routes[theirs][later] for later in sorted(near) if later > index], watch)


class _Engine:
    def __init__(self, survey: Survey, lists_alone: bool) -> None:
        self.survey, self.station = survey, survey.station
        self.now, self.then = (Table(survey, Points(self.station, prefix), lists_alone) for prefix in "pq")
        self.staged = any(len(survey.stages(route)) > 1 for route in survey.routes)
        self.runs: dict[tuple[str, Number], Run] = {}
        self.couplings: defaultdict[str, list[Coupling]] = defaultdict(list)
        for coupling in self.station.couplings:
            self.couplings[coupling.one].append(coupling)
            self.couplings[coupling.other].append(coupling)
        self.refusing = {route.name: set(route.entries.conflicts) for route in self.station.routes}
        for exclusion in self.station.exclusions:
            self.refusing[exclusion.one].add(exclusion.other)
            self.refusing[exclusion.other].add(exclusion.one)
        self.context = z3.Context()
        self.solver = z3.SimpleSolver(ctx=self.context)

    def route(self, route: Route, mode: Mode, index: int) -> _Route:
        end, run = self.survey.paths[route.name].end, Run()
        if end:
            key = end.name, self.station.rules.overlap_of(route, end, mode)
            if key not in self.runs:
                self.runs[key] = describe_run(self.now.points, end, key[1], f"m{len(self.runs)}")
            run = self.runs[key]
        now = self.now.terms(route, mode, f"{index}")
        then = self.then.terms(route, mode, f"{index}_then") if self.staged else None
        holds = set(now.stages.at(now.stages.firsts[-1]).entries.settings)
        return _Route(now, then, Places(self.now, now, run), holds, {setting.opposite for setting in holds})

    def set_after(self, later: _Route, earlier: _Route) -> str:
        """One route can have been set while the other was in its present stage."""
        name, then = later.now.route.name, earlier.then
        refused = earlier.now.route.name in self.refusing[name]
        if not (then and later.then):
            return "false" if refused else "true"
        terms = [f"(= {later.then.stage} 0)", f"(= {then.stage} {earlier.now.stage})"]
        if refused:
            terms.append(f"(not {then.before(then.stages.goes.get(('conflicts', name), len(then.stages)))})")
        return all_of(terms)

    def same_row(self, route: _Route) -> list[str]:
        """What holds of a route in the earlier state: its entries, with its present row or one that swings to it."""
        if not (then := route.then):
            return []
        rows, joined = list(enumerate(then.overlaps)), self.survey.swings.joined
        same = (
            f"(and (= {route.now.row} {i}) (= {then.row} {j}))"
            for i, a in rows
            for j, b in rows
            if b.name in joined(a.name)
        )
        return [*then.demands, *[any_of(same)] * bool(rows)]

    def case(self, one: _Route, other: _Route, points: set[str]) -> str | None:
        """The two stand together and meet. None if that is false on the face of it."""
        if not one.forbids.isdisjoint(other.holds):
            return None
        orders = [self.set_after(one, other), self.set_after(other, one)]
        if orders == ["false", "false"] or (together := self.now.together(one.now, other.now)) == "false":
            return None
        if not (ways := meet(one.places, other.places, points)):
            return None
        earlier = [self.then.together(one.then, other.then), *self.same_row(other)] if one.then and other.then else []
        return all_of([together, any_of(orders), any_of(ways), *other.now.demands, *earlier])

    def with_couplings(self, points: set[str], table: Table) -> list[str]:
        """Declares the given points and adds all that are coupled with them, with the equations between them."""
        pending, equations, names = list(points), set(), table.points.names
        while pending:
            for coupling in self.couplings.get(pending.pop(), ()):
                relation = "xor" if coupling.opposed else "="
                equations.add(f"(assert ({relation} {names[coupling.one]} {names[coupling.other]}))")
                pending += {coupling.one, coupling.other} - points
                points.update((coupling.one, coupling.other))
        return [f"(declare-const {names[point]} Bool)" for point in sorted(points)] + sorted(equations)

    def collisions(self, one: _Route, near: list[_Route], watch: Watch) -> Iterator[Witness]:
        points: set[str] = set()
        cases = [(other, case) for other in near if (case := self.case(one, other, points))]
        if not cases:
            return
        others = {f"with_{other.now.row}": other for other, _ in cases}
        everyone = [one, *others.values()]
        points.update(*[(*each.now.points, *each.places.run.points) for each in everyone])
        script = self.with_couplings(points, self.now) + (self.with_couplings(points, self.then) if self.staged else [])
        for terms in filter(None, [terms for each in everyone for terms in (each.now, each.then)]):
            script.append(f"(declare-const {terms.row} Int)(declare-const {terms.stage} Int)")
        script += dict.fromkeys(each.places.run.script for each in everyone)
        script.append(f"(assert {all_of([*one.now.demands, *self.same_row(one)])})")
        for name, (_, case) in zip(others, cases, strict=True):
            script.append(f"(declare-const {name} Bool)(assert (=> {name} {case}))")
        script.append(f"(assert {any_of(others)})")
        self.solver.push()
        self.solver.add(z3.parse_smt2_string("\n".join(script), ctx=self.context))
        while self.satisfiable(watch):
            model = self.solver.model()
            name = next(name for name in others if self.true(model, name))
            self.solver.add(z3.Not(z3.Bool(name, self.context)))
            lies = frozenset(self.station.lie[self.setting(model, point)] for point in points)
            yield Witness(self.movement(model, one.now), self.movement(model, others[name].now), lies)
        self.solver.pop()

    def satisfiable(self, watch: Watch) -> bool:
        if watch.remaining is not None:
            self.solver.set(timeout=watch.milliseconds)
        answer = self.solver.check()
        if answer == z3.unknown:
            watch.check()
            if "keyboard" in (reason := self.solver.reason_unknown()) or (reason, watch.remaining) == (
                "canceled",
                None,
            ):
                raise KeyboardInterrupt  # Z3 has taken the signal for itself
            raise UndecidedError(f"Z3 gave no answer: {reason}")
        return bool(answer == z3.sat)

    def true(self, model: z3.ModelRef, name: str) -> bool:
        return bool(z3.is_true(model.eval(z3.Bool(name, self.context), model_completion=True)))

    def setting(self, model: z3.ModelRef, point: str) -> Setting:
        first, second = POSITIONS[self.station.element[point].kind]
        return Setting(point, first if self.true(model, self.now.points.names[point]) else second)

    def movement(self, model: z3.ModelRef, terms: Terms) -> Movement:
        row, stage = (model.eval(z3.Int(name, self.context), True).as_long() for name in (terms.row, terms.stage))
        whole = Movement(terms.route, terms.overlaps[row] if terms.overlaps else None, terms.mode)
        return whole.at(terms.stages.at(terms.stages.firsts[stage]))
