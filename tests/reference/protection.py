"""The findings on flanks, vacancy and release. Each is a rule, the level that it has, and what else names it."""

from fractions import Fraction
from itertools import dropwhile

from tests.reference import flanks
from tests.reference.rows import listed
from tests.reference.track import OTHER


def for_kind(route, level, for_shunting):
    return (route.shunt and for_shunting) or level


def _at_stop(model, route, stage, stops):
    """Tells whether a signal protects this stage."""

    def uses(other, its_stage, signal):
        return signal in model.ahead(other, its_stage) or (signal == other.start and not its_stage.at)

    def implied(signal):
        users = [other for other in model.routes if uses(other, model.stages(other)[0], signal)]
        return route not in users and not any(
            ours.stage.at == stage.at and uses(other, theirs.stage, signal)
            for other in users
            for ours, theirs in model.ever_together(route, other)
        )

    def protects(signal):
        if (key := ("implied", route.name, stage.at, signal)) not in model.known:
            model.known[key] = model.rules.flank_signals == "implied" and implied(signal)
        return signal in stops or model.known[key]

    return protects


def _kept(model, route, stage):
    """The elements that the train has passed, and that still count as path."""
    held, sections = (
        model.implied(stage.entries.locks + stage.entries.flanks),
        listed([stage.entries], "claims", "reserves"),
    )
    passed = [step for step in model.path[route.name][: stage.at] if model.section[step.name] in sections]
    return {step.name for step in passed if not step.position or (step.name, step.position) in held}


def _branches(model, route, stage, blocks, held):
    at_stop, kept = _at_stop(model, route, stage, listed(blocks, "stops")), _kept(model, route, stage)
    return flanks.from_path(model, model.path[route.name], held, at_stop, blocks, stage.at, kept)


def of_flanks(model, route):
    rules, steps = model.rules, model.path[route.name]
    if (level := for_kind(route, rules.flank, rules.flank_shunt)) == "off":
        return
    whole, *later = model.stages(route)
    faulty, ever_taken = set(), set()
    for blocks, held, _ in model.choices(route.entries):
        branches = _branches(model, route, whole, blocks, held)
        ever_taken |= (taken := flanks.needed(model, steps, branches))
        for _, rule, place in flanks.faults(branches, taken):
            faulty.add(place)
            yield rule, level if rule == "flank-open" else "advisory"
        closed = flanks.closed(branches, taken)
        zone = _sections(model, [port[0] for branch in closed for port, _, _ in branch.passed])
        spared = _sections(model, model.elements[route.name] | {branch.port[0] for branch in closed})
        if zone - spared - listed(blocks, "claims", "clears"):
            yield "undetected-flank", rules.detection_flank
    for stage in later:
        for blocks, held, _ in model.choices(stage.entries):
            branches = _branches(model, route, stage, blocks, held)
            taken = flanks.needed(model, steps, branches, ever_taken)
            if any(place not in faulty for _, _, place in flanks.faults(branches, taken)):
                yield "early-release", level


def of_overlap_flanks(model, standing):
    if standing.row and standing.row.name in model.pivots:
        return
    route, stage = standing.route, standing.stage
    way, starts = flanks.as_held(model, standing.overrun.steps, standing.held)
    own = {step.name for step in standing.rest + way} | _kept(model, route, stage)
    at_stop, named = _at_stop(model, route, stage, standing.stops), listed(standing.blocks, "flanks")
    branches = flanks.search(model, starts, model.ports_passed(way), own, standing.held, at_stop, named)
    steps = model.path[route.name]
    of_path = _branches(model, route, stage, standing.blocks, standing.held)
    taken = flanks.needed(model, steps + way, branches, flanks.needed(model, steps, of_path))
    if any(rule == "flank-open" for _, rule, _ in flanks.faults(branches, taken)):
        yield "flank-open", model.rules.flank_overlap, route.end


def _sections(model, names):
    return {model.section[name] for name in names}


def _fouling_sections(model, fouled, through, lie):
    """Those in which a vehicle would foul what covers the places `fouled`, and runs `through` these ports."""

    def possible(marked, name, piece):
        legs = [leg for leg in model.legs(name, piece, past_signals=False) if model.element[leg[0]].kind == "point"]
        return not any(point != marked and lie.get(point) == OTHER[leg] for point, leg in legs)

    names = set()
    for name, place in fouled - through:
        names |= {name} if place != "core" else set()
        for port, stretch in model.marks.items():
            if port[0] == name and port[1] != place and (place != "core" or port not in through):
                names |= {on for on, piece in stretch if possible(name, on, piece)}
    return _sections(model, names)


def _through(model, route, way=()):
    course = [*model.path[route.name], *way]
    ports = model.ports_passed(course) | {tuple(model.signal[route.start].port)}
    return {port for port in ports if [step[0] for step in course].count(port[0]) < 2}


def of_vacancy(model, route):
    steps, end = model.path[route.name], model.end(route)
    level, own = (
        for_kind(route, model.rules.detection, model.rules.detection_shunt),
        _sections(model, model.elements[route.name]),
    )
    occupied = _sections(model, [step.name for step in steps[-1:] if route.call_on])
    fouled = model.fouled(model.path_stretches(steps, end.setback if end else 0))
    choices = model.choices(route.entries)
    for blocks in [blocks for blocks, _, _ in choices] or [[route.entries]]:
        if own - occupied - listed(blocks, "claims", "clears"):
            yield "undetected-section", level
    for blocks, _, lie in choices:
        if _fouling_sections(model, fouled, _through(model, route), lie) - own - listed(blocks, "claims", "clears"):
            yield "undetected-fouling", level


def _only_on_legs(model, standing, section):
    """Whether the overrun comes at most 15 m into this section, and stays short of every fouling mark."""
    there = {key: spans for key, spans in standing.overrun.stretches.items() if model.section[key[0]] == section}
    derailers = [s for s in standing.overrun.steps if model.section[s.name] == section and s.position == "off"]
    near = sum(high - low for spans in there.values() for low, high in spans) <= 15
    return (
        near and not derailers and not model.fouled(there) and all(model.legs(*key, past_signals=True) for key in there)
    )


def of_overrun_vacancy(model, standing):
    rules, route, way = model.rules, standing.route, standing.overrun.steps
    wanted = [model.section[step.name] for step in way]
    if rules.detection_overlap_extent == "first":
        wanted = [name for name in wanted if name not in _sections(model, model.elements[route.name])][:1]
    else:
        if rules.detection_overlap_extent == "mark" and way and _only_on_legs(model, standing, last := wanted[-1]):
            wanted = list(dropwhile(lambda name: name == last, reversed(wanted)))
        held = model.implied(
            [each for row in (route, standing.row) if row for each in row.entries.locks + row.entries.flanks]
        )
        ahead = {(step.name, step.out) for step in way[-1:] if step.entry == "toe" and (step.name, step.out) in held}
        wanted += _fouling_sections(model, standing.fouls["overrun"], _through(model, route, way) | ahead, standing.lie)
    if set(wanted) - standing.checked:
        yield "undetected-overrun", for_kind(route, rules.detection_overlap, rules.detection_overlap_shunt)


def of_overlap_points(model, standing):
    pivot = model.pivots.get(standing.row and standing.row.name, ())
    unmoved = {each for each, _ in listed(standing.blocks, "transfers") if each in standing.settings}
    held = model.implied(unmoved | listed(standing.blocks, "locks", "flanks"))
    for step in flanks.to_hold(model, standing.overrun.steps):
        if (step.name, step.position) not in held and step.name not in pivot:
            yield "overlap-point", "required"


def of_release(model, route):
    steps, end, stages = model.path[route.name], model.end(route), model.stages(route)
    if any(release.after not in model.leavings(route) for release in route.entries.releases):
        yield "early-release", "required"
    held = [model.implied(stage.entries.locks + stage.entries.flanks) for stage in stages]
    for stage, still in zip(stages, held, strict=True):
        if any((step.name, step.position) in held[0] - still for step in steps[stage.at :]):
            yield "early-release", "required"
    last = dropwhile(lambda step: model.section[step.name] != model.section[steps[-1].name], steps)
    seconds = 0
    for step in last:
        metres = (model.element[step.name].length or 0) - (end.setback if end and step is steps[-1] else 0)
        seconds += (
            Fraction(36, 10) * metres / min(model.rules.release_speed, model.speed(step) or 10**6, route.speed or 10**6)
        )
    rows = [route, *model.own_rows(route)]
    if any(timer < seconds for row in rows for timer in row.entries.timers):
        yield "early-release", "required"
