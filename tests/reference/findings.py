"""Every error and warning, but for those on point machines, level crossings and approach locking."""

from itertools import combinations

from tests.reference import protection
from tests.reference.rows import every_block, listed
from tests.reference.states import Model

SEVERITY = {"required": "error", "advisory": "warning"}
ELSEWHERE = {"unguarded-point", "open-crossing", "short-warning", "short-approach", "approach-leaves-layout"}
UNORDERED = ("collision", "missing-conflict", "head-on-deadlock")


def expected(station, only=None):
    """As `summary` gives them. With `only`, just those about one of these routes."""
    model = Model(station)
    found = {("collision", "error", *each) for each in model.collisions(only)}
    for route in station.routes:
        if only is None or route.name in only:
            of_route = [each for each in _of_route(model, route) if each[1] != "off"]
            found |= {(rule, SEVERITY[level], route.name, *more) for rule, level, *more in of_route}
    for one, other in combinations(station.routes, 2):
        if only is None or one.name in only or other.name in only:
            found.update(_of_pair(model, one, other))
    found |= {("broken-swing", "error", " ".join(names)) for names in model.broken_swings}
    found |= {("unprotected-entry", "warning", name) for name in _unprotected_entries(model) if only is None}
    found -= {("early-release", "warning", each[2]) for each in found if each[:2] == ("early-release", "error")}
    return _open_before_exposed(found)


def summary(report):
    """A report's errors and warnings, as tuples of rule, severity and what they are about."""
    found = []
    for finding in (*report.of("error"), *report.of("warning")):
        about = sorted(finding.routes) if finding.rule in UNORDERED else finding.routes
        mode = [finding.mode] if finding.rule == "collision" else []
        subject = [finding.subject] if finding.subject and (not about or finding.rule == "flank-open") else []
        found += [(finding.rule, finding.severity, *mode, *about, *subject)] * (finding.rule not in ELSEWHERE)
    assert len(found) == len(set(found)), "a finding is reported twice"
    return _open_before_exposed(set(found))


def _open_before_exposed(found):
    """A point beyond an open flank may count as used or not, which makes another branch exposed or open."""
    return found - {("flank-exposed", "warning", *each[2:]) for each in found if each[0] == "flank-open"}


def _of_route(model, route):
    for other in model.station.routes:
        if other.name in route.entries.conflicts and route.name not in other.entries.conflicts:
            yield "one-sided-conflict", "advisory", other.name
    if route.name not in model.path:
        yield "broken-route", "required"
        return
    steps, held = model.path[route.name], model.implied(route.entries.locks + route.entries.flanks)
    if any(step.position and (step.name, step.position) not in held for step in steps):
        yield "unlocked-point", "required"
    if route.speed and any(route.speed > (model.speed(step) or route.speed) for step in steps):
        yield "too-fast", "required"
    shunt_only = not route.shunt and any(model.element[step.name].shunt_only for step in steps)
    if shunt_only or model.signal[route.start].kind == ("main" if route.shunt else "shunt"):
        yield "wrong-kind", "advisory"
    rows = [route, *model.own_rows(route)]
    if any(model.section_before(route.start) in listed(every_block(row.entries), "claims", "clears") for row in rows):
        yield "signal-in-section", "advisory"
    for check in (protection.of_flanks, protection.of_vacancy, protection.of_release):
        yield from check(model, route)
    for mode in model.modes:
        if not model.settable(route, mode):
            yield "unsettable-route", "required"
        for each in model.standings(route, mode):
            if each.stops & (model.ahead(route, each.stage) | (set() if each.stage.at else {route.start})):
                yield "signal-passed", "required"
    for each in model.at_last(route):
        yield from protection.of_overrun_vacancy(model, each)
        yield from _of_reach(model, each)
        yield from protection.of_overlap_points(model, each)
        yield from protection.of_overlap_flanks(model, each) if model.rules.flank_overlap != "off" else ()


def _of_reach(model, standing):
    route, mode = standing.route, standing.mode
    if standing.overrun.boundary:
        yield "overrun-leaves-layout", "advisory"
    spanned = standing.passes - model.further_signals(route, mode)
    for later in model.routes:
        if later is not route and later.start == route.end and model.onward(later, route, mode) and model.end(later):
            forks = [step for step in model.path[later.name] if model.facing(step)]
            if later.end in spanned and all(standing.lie.get(step.name) == step.position for step in forks):
                yield "overlap-spans-route", "advisory", later.name


def _of_pair(model, one, other):
    names, orders = sorted((one.name, other.name)), ((one, other), (other, one))
    sound = one.name in model.path and other.name in model.path
    if model.rules.conflicts == "complete" and (
        any(_unlisted(model, *order) for order in orders)
        or (sound and any(model.collide(one, other, mode, lists_alone=True) for mode in model.all_modes))
    ):
        yield "missing-conflict", "error", *names
    for passer, holder in orders if sound else ():
        pairs = model.ever_together(passer, holder) if model.ahead(passer, model.stages(passer)[0]) else ()
        if any(model.ahead(passer, ours.stage) & theirs.stops for ours, theirs in pairs):
            yield "signal-passed", "error", passer.name, holder.name
    if sound and all(_heads_for(model, *order) for order in orders) and any(model.ever_together(one, other)):
        yield "head-on-deadlock", "warning", *names


def _unlisted(model, later, earlier):
    for stage in model.stages(earlier):
        rest = {step.name for step in model.path.get(earlier.name, [])[stage.at :]}
        shared = rest & model.elements.get(later.name, set())
        if (shared or model.both_ways(later.entries, stage.entries)) and not model.refused(later, earlier, stage):
            return True
    return False


def _heads_for(model, route, other):
    """Whether the only way on from a train route's end leads to the other's end signal, from its front."""
    if route.shunt or not (model.end(route) and model.end(other)):
        return False
    port = model.peer[tuple(model.end(route).port)]
    for _ in model.peer:
        if port == tuple(model.end(other).port):
            return True
        if len(ways := model.ways(*port)) != 1:
            break
        port = model.peer[port[0], ways[0][0]]
    return False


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
            stretches = model.overrun(signal, length, lie).stretches
            fouled = model.fouled(stretches) | model.fouled(model.after(signal, length))
            if fouled or any(piece == "core" for _, piece in stretches):
                yield signal.name
