"""When two routes meet, in SMT-LIB."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import product

from verifier.model.layout import Port
from verifier.model.station import Lie
from verifier.proof.smt_terms import Table, Terms
from verifier.proof.smt_track import Probe, Run, all_of, any_of, probe_enters, probes_meet, real
from verifier.track.pieces import cover_after

_Spots = defaultdict[tuple[str, str], list[str]]
"""By element and by ``core``, an arm or a fouling stretch: the conditions under any of which something is there."""


class Places:
    """Where one route can be."""

    def __init__(self, table: Table, terms: Terms, run: Run) -> None:
        survey, station, route = table.survey, table.station, terms.route
        self.table, self.terms, self.run = table, terms, run
        self.path: _Spots = defaultdict(list)
        for index, step in enumerate((path := survey.paths[route.name]).steps):
            for stretch in ("core", step.entry.name, step.exit.name):
                self.path[step.element, stretch].append(terms.before(terms.stages.without(index)))
        self.start: dict[str, list[Probe]] = {}
        if (signal := station.signal[route.start]).setback:
            side, track = "near" if signal.port.name == "a" else "far", station.element[signal.port.element]
            self.start[track.name] = [Probe("core", side, track.length or 0, real(signal.setback))]
        self.path_fouls: defaultdict[Port, list[str]] = defaultdict(list)
        self.start_fouls: list[Port] = []
        for index, port in survey.path_fouls(route):
            if index < 0:
                self.start_fouls.append(port)
            else:
                self.path_fouls[port].append(terms.before(terms.stages.without(index)))
        self.overrun_fouls: defaultdict[Port, list[str]] = defaultdict(list)
        if path.end and station.foulings:
            length = survey.overlap_length(route, terms.mode)
            for port in survey.fouling.covered_by(
                [cover_after(station.element[path.end.port.element], path.end, length)]
            ):
                self.overrun_fouls[port].append("true")
            for name, probes in run.probes.items():
                for (cover, port), probe in product(survey.fouling.on.get(name, ()), probes):
                    if probe.stretch == (cover.piece or "core") and cover.low < cover.high:
                        self.overrun_fouls[port].append(probe_enters(probe, cover.low, cover.high))
        fouled = [port.element for port in (*self.start_fouls, *self.path_fouls, *self.overrun_fouls)]
        self.elements = {*path.elements, *self.start, *run.probes, *fouled}

    def runs(self, other: "Places", points: set[str]) -> str:
        """Its overrun is not exempt against the other. The points that decide it are added to `points`."""
        terms, table = self.terms, self.table
        following = table.survey.following(terms.route, terms.mode).get(other.terms.route.name)
        if following is None:
            return "true"
        if not any(following):
            return "false"
        misses, strays = (self._one_of(sets, points) for sets in following)
        return f"(or {misses} (and (> {other.terms.stage} 0) {strays}))"

    def passes(self, port: Port, points: set[str]) -> str:
        """Its path or overrun runs through a port with a mark."""
        passed = self.table.survey.marks_on_way(self.terms.route, self.terms.mode)
        return self._one_of([lies for lies, each in passed if each == port], points)

    def _one_of(self, sets: Iterable[frozenset[Lie]], points: set[str]) -> str:
        settings = [[self.table.points.setting[lie] for lie in sorted(lies)] for lies in sets]
        points.update(setting.point for some in settings for setting in some)
        return any_of(all_of(map(self.table.points.lies, some)) for some in settings)

    def starts(self, other: "Places") -> str:
        """Its start stretch is there, and is not exempt against the other."""
        table, theirs = self.table, other.terms
        if not self.start or table.continues(self.terms, theirs):
            return "false"
        section_of, steps = table.station.section_of, table.survey.paths[theirs.route.name].steps
        section = section_of[next(iter(self.start))]
        sees = any_of(theirs.checks.get(section, ()))
        last = table.station.element[steps[-1].element] if theirs.route.shunt and len(steps) > 1 else None
        if last and last.opposing_shunts and section_of[last.name] == section:
            sees = f"(and {sees} (not {theirs.before(theirs.stages.without(len(steps) - 2))}))"
        return f"(and {self.terms.before(1)} (not {sees}))"

    def spots(
        self, element: str, runs: str, starts: str, in_line: Mapping[Port, str]
    ) -> Iterator[tuple[Port | None, bool, str]]:
        """At a marked element: each stretch, or None for the core; whether it is the overrun's; when it is there."""
        yield None, False, any_of(self.path.get((element, "core"), ()))
        cores = [f"(> {probe.depth} 0.0)" for probe in self.run.probes.get(element, ()) if probe.stretch == "core"]
        yield None, True, f"(and {runs} {any_of(cores)})"
        for port in self.table.survey.fouling.ports_of[element]:
            counts = f"(not {in_line.get(port, 'false')})"
            path = any_of([*self.path_fouls.get(port, ()), *[starts] * (port in self.start_fouls)])
            yield port, False, f"(and {counts} {path})"
            yield port, True, f"(and {counts} {runs} {any_of(self.overrun_fouls.get(port, ()))})"


def meet(one: Places, other: Places, points: set[str]) -> list[str]:
    """The cases in which two routes meet."""
    table, survey = one.table, one.table.survey
    common = sorted((one.elements & other.elements) - {table.last_track(one.terms.route, other.terms.route)})
    sharing = table.station.rules.overlap_sharing == "on"
    runs = one.runs(other, points), other.runs(one, points)
    starts = one.starts(other), other.starts(one)
    ours = [(one.run.probes, runs[0]), (one.start, starts[0])]
    theirs = [(other.run.probes, runs[1]), (other.start, starts[1])]
    cases = [
        f"(and {any_of(one.path[name, 'core'])} {any_of(other.path[name, 'core'])})"
        for name in common
        if (name, "core") in one.path and (name, "core") in other.path
    ]
    for some, path in ((ours, other.path), (theirs, one.path)):
        for (probes, counts), name in product([each for each in some if each[1] != "false"], common):
            there = [(probe, path[key]) for probe in probes.get(name, ()) if (key := (name, probe.stretch)) in path]
            cases += [f"(and {counts} (> {probe.depth} 0.0) {any_of(left)})" for probe, left in there]
    for (some_probes, a), (other_probes, b) in list(product(ours, theirs))[sharing:]:
        for name in common if "false" not in (a, b) else ():
            pairs = product(some_probes.get(name, ()), other_probes.get(name, ()))
            cases += [f"(and {a} {b} {probes_meet(p, q)})" for p, q in pairs if p.stretch == q.stretch]
    onward = table.continues(one.terms, other.terms) or table.continues(other.terms, one.terms)
    for name in [name for name in common if name in survey.fouling.ports_of]:
        ports = survey.fouling.ports_of[name] if onward else ()
        lines = [{port: each.passes(port, points) for port in ports} for each in (other, one)]
        for p, q in product(
            one.spots(name, runs[0], starts[0], lines[0]), other.spots(name, runs[1], starts[1], lines[1])
        ):
            if p[0] != q[0] and not (sharing and p[1] and q[1]):
                cases.append(f"(and {p[2]} {q[2]})")
    return cases
