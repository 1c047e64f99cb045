"""Every finding other than the note on needless exclusions."""

from itertools import combinations

from tests.reference.states import Model, in_force, listed, named_points
from tests.reference.track import JUNCTIONS, OTHER

SEVERITY = {"required": "error", "advisory": "warning"}


def expected(station, only=None):
    """As `summary` gives them. With `only`, just those about one of these routes."""
    model = Model(station)
    found = {("collision", "error", *each) for each in model.collisions(only)}
    for route in station.routes:
        if only is None or route.name in only:
            found |= {(*each[:2], route.name, *each[2:]) for each in _of_route(model, route) if each[1]}
    if station.rules.conflicts == "complete":
        for one, other in combinations(station.routes, 2):
            if (only is None or one.name in only or other.name in only) and not model.refuse(one, other):
                shared = model.elements.get(one.name, set()) & model.elements.get(other.name, set())
                if shared or model.both_ways(one, other):
                    found.add(("missing-conflict", "error", *sorted((one.name, other.name))))
    found |= {("unprotected-entry", "warning", name) for name in _unprotected_entries(model) if only is None}
    return _open_before_exposed(found)


def summary(report):
    """A report's errors and warnings, as tuples of rule, severity and what they are about."""
    found = []
    for finding in (*report.of("error"), *report.of("warning")):
        about = sorted(finding.routes) if finding.rule in ("collision", "missing-conflict") else finding.routes
        mode = [finding.mode] if finding.rule == "collision" else []
        found.append((finding.rule, finding.severity, *mode, *(about or [finding.subject])))
    assert len(found) == len(set(found)), "a finding is reported twice"
    return _open_before_exposed(set(found))


def _open_before_exposed(found):
    """A point beyond an open flank may count as used or not, which makes another branch exposed or open."""
    return found - {("flank-exposed", "warning", each[2]) for each in found if each[0] == "flank-open"}


def _of_route(model, route):
    rules = model.station.rules
    for other in model.station.routes:
        if other.name in route.entries.conflicts and route.name not in other.entries.conflicts:
            yield "one-sided-conflict", "warning", other.name
    if route.name not in model.path:
        yield "broken-route", "error"
        return
    steps, held = model.path[route.name], model.implied(route.entries.locks + route.entries.flanks)
    if any(position and (name, position) not in held for name, _, _, position in steps):
        yield "unlocked-point", "error"
    detection = SEVERITY.get((route.shunt and rules.detection_shunt) or rules.detection)
    flank = SEVERITY.get((route.shunt and rules.flank_shunt) or rules.flank)
    choices = [blocks for lie in model.lies(named_points(route.entries), held) if (blocks := _choice(route, lie))]
    for blocks in [blocks for blocks, _ in choices] or [[route.entries]]:
        if {model.section[step[0]] for step in steps} - listed(blocks, "claims", "clears"):
            yield "undetected-section", detection
    for blocks, settings in choices if flank else ():
        for outcome in _flanks(model, steps, model.implied(settings), listed(blocks, "stops")):
            yield outcome, flank if outcome == "flank-open" else "warning"
    for mode in model.modes:
        states = [(row, lie) for row in model.rows(route, mode) for lie in model.states([(route, row)], mode)]
        if not states:
            yield "unsettable-route", "error"
        for row, lie in states:
            yield from _of_overrun(model, route, row, mode, lie)


def _choice(route, lie):
    """The blocks in force, and the positions that they hold."""
    if blocks := in_force(route.entries, lie):
        chosen = [(point, lie[point]) for block in blocks for (point, _), _ in block.transfers]
        return blocks, [*chosen, *listed(blocks, "locks", "flanks")]
    return None


def _of_overrun(model, route, row, mode, lie):
    _, entered, passed, boundary = model.run(route, mode, lie)
    blocks = in_force(route.entries, lie) + (in_force(row.entries, lie) if row else [])
    if {model.section[name] for name in entered} - listed(blocks, "claims", "clears"):
        yield "undetected-overrun", SEVERITY.get(model.station.rules.detection_overlap)
    if boundary:
        yield "overrun-leaves-layout", "warning"
    for later in model.routes:
        if later is not route and model.onward(later, route) and model.end(later) and later.end in passed:
            facing = [step for step in model.path[later.name] if len(model.ways(*step[:2])) > 1]
            if all(lie.get(name) == position for name, _, _, position in facing):
                yield "overlap-spans-route", "warning", later.name


def _flanks(model, steps, held, stops):
    own = {step[0] for step in steps}
    used = {(step[0], port) for step in steps for port in step[1:3]}
    protecting, unprotected = [], []

    def search(port, seen, signals, guards):
        name, kind, ways = port[0], model.element[port[0]].kind, model.ways(*port)
        signal = model.signal_at.get(port)
        guard = (name, OTHER[ways[0][1]]) if kind == "derailer" or (kind == "point" and len(ways) == 1) else None
        if name in own or port in seen:
            unprotected.append((signals, guards, False))
        elif signal and signal.name in stops:
            pass
        elif guard in held:
            protecting.append((guard, guards))
        elif not ways:
            unprotected.append((signals or signal, guards, True))
        else:
            for out, _ in ways:
                search(model.peer[name, out], {*seen, port}, signals or signal, [*guards, guard] if guard else guards)

    for name in own:
        for port in model.ports(name) if model.element[name].kind in JUNCTIONS else ():
            if (name, port) not in used:
                search(model.peer[name, port], set(), None, [])
    taken = set(model.implied([(step[0], step[3]) for step in steps if step[3]]))
    wanting = {guard for _, guards, _ in unprotected for guard in guards}
    for _ in protecting:  # a protection beyond a point that could have been used excuses nothing
        for guard, passed in protecting:
            if all((point, OTHER[position]) in taken for point, position in wanting.intersection(passed)):
                taken.update(model.implied([guard]))
    for signal, guards, at_end in unprotected:
        if signal or any((point, OTHER[position]) not in taken for point, position in guards):
            yield "flank-open"
        elif at_end:
            yield "flank-exposed"


def _unprotected_entries(model):
    pending, seen = [(name, "") for name, element in model.element.items() if element.kind == "boundary"], set()
    while pending:
        if (port := pending.pop()) in seen:
            continue
        seen.add(port)
        if not (signal := model.signal_at.get(port)) or signal.kind == "shunt":
            name, entry = model.peer[port]
            pending += [(name, out) for out, _ in model.ways(name, entry)]
            continue
        length = model.overlap_length(signal, False, model.modes[-1])
        for lie in model.lies(model.within(signal, length)):
            for name, piece in model.overrun(signal, length, lie)[0]:
                if model.element[name].kind in JUNCTIONS and piece in ("body", "whole"):
                    yield signal.name
