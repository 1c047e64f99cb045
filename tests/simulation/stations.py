"""Random stations with everything that a table can say, weakened for as long as the whole claim is still proved."""

from dataclasses import replace
from typing import get_args

from tests.stations import damaged, ladder, parse, tangle, throat
from verifier import InputError, UndecidedError, check, derive
from verifier.model.clauses import CLAUSES
from verifier.model.layout import JUNCTIONS, Element, Fouling, LevelCrossing, Link, Port, Spot
from verifier.model.rules import Rules
from verifier.model.table import Approach, Entries, Exclusion, Release, Swing, Transfer, When
from verifier.planning.derive.equipment import with_equipment
from verifier.planning.derive.table import Design
from verifier.simulation.lanes import Network
from verifier.simulation.rows import Plan

PRACTICES = {
    "overlap sharing on": 0.2,
    "onward any": 0.25,
    "flank signals implied": 0.2,
    "overlap switch idle": 0.1,
    "release sectional": 0.4,
    "crossing overlap required": 0.3,
    "conflicts complete": 0.05,
    "flank off": 0.4,
    "flank overlap required": 0.05,
    "overlap points facing": 0.05,
    "overlap points trailing": 0.08,
    "overlap points all": 0.04,
    "run-on 15": 0.1,
    "overlap long 160": 0.2,
}
"""Each with its chance."""
UNSEEN = {"undetected-start", "approach-leaves-layout"}
"""With these findings, the whole claim rests on what the layout does not show."""
MOST_ROUTES = 14


def _rules(rng, overlaps):
    lines = [f"overlap {rng.choice(overlaps)}", f"overlap shunt {rng.choice([0, 0, 15, 40])}"]
    chosen = {rule.rpartition(" ")[0]: rule for rule, chance in PRACTICES.items() if rng.random() < chance}
    return "rules { " + "; ".join([*lines, "detection overlap required", *chosen.values()]) + " }\n"


def _with_marks(rng, station):
    """Some legs get a clearance of their own, or a fouling mark beyond the joint."""
    elements, marks = [], []
    for element in station.elements:
        legs = [leg for leg in element.ways if leg != "toe" and element.kind in JUNCTIONS and rng.random() < 0.4]
        own = {leg: rng.choice([0, 0, 0, 3, 10]) for leg in sorted(legs)}
        marks += [Fouling(Port(element.name, leg), rng.choice([5, 10, 15, 25, 45])) for leg in own if not own[leg]]
        own = {leg: metres for leg, metres in own.items() if metres != element.clearance}
        elements.append(replace(element, leg_clearances=tuple(own.items())))
    return replace(station, elements=tuple(elements), foulings=tuple(marks))


def _with_speeds(rng, station):
    """Low speeds suit the short tracks, and a long track at each boundary keeps the approaches inside the layout."""
    elements, links = [], []
    for each in station.elements:
        fast = each.kind not in ("buffer", "boundary", "derailer")
        diverging = each.diverging and rng.choice([15, 25, 40])
        elements.append(replace(each, speed=rng.choice([25, 40, 40, 50]), diverging=diverging) if fast else each)
    for link in station.links:
        ends = []
        for port in (link.one, link.other):
            if station.element[port.element].kind == "boundary":
                elements.append(Element(lead := f"L{port.element}", "track", 300, speed=50))
                links.append(Link(port, Port(lead, "a")))
                port = Port(lead, "b")
            ends.append(port)
        links.append(Link(*ends))
    tracks = [each for each in station.elements if each.kind == "track"]
    crossings = []
    for number in range(rng.choice([0, 1, 1, 2]) if tracks else 0):
        spots = [Spot(each.name, rng.choice([0, 5, each.length - 5, each.length])) for each in tracks]
        spots = rng.sample(spots, min(len(spots), rng.choice([1, 1, 2])))
        crossings.append(LevelCrossing(f"LC{number}", tuple(spots), rng.choice([None, 3, 6, 12])))
    return replace(station, elements=tuple(elements), links=tuple(links), level_crossings=tuple(crossings))


def derived(rng):
    """None if the layout has no route or too many, or `derive` refuses it."""
    signals, draw, overlaps = rng.randint(3, 8), rng.random(), [0, 20, 35, 50, 50, 90, 150]
    if draw < 0.25:
        text, overlaps = throat(rng, signals - 3), [90, 150, 220]
    elif draw < 0.55:
        text = tangle(rng, signals=signals)
    else:
        text = ladder(rng, 3, signals - 2, entries=rng.random() < 0.5)
    try:
        station = parse(text + _rules(rng, overlaps))
        station = _with_marks(rng, station) if rng.random() < 0.35 else station
        station = _with_speeds(rng, station) if (timed := rng.random() < 0.35) else station
        station = derive(station, overlaps=rng.choice(get_args(Design)), max_variants=8).station
        if len(station.routes) > MOST_ROUTES:
            return None
        return with_equipment(station, approach_locking=True)[0] if timed and rng.random() < 0.6 else station
    except (InputError, UndecidedError):
        return None


class _Weakener:
    """Each method makes one random change. It may raise `IndexError`, if the station has nothing to change."""

    def __init__(self, rng, station):
        self.rng, self.station = rng, station
        self.route = rng.choice(station.routes)
        self.row = rng.choice([self.route, rng.choice((*station.overlaps, self.route))])

    def put(self, row, **changes):
        field = "routes" if row in self.station.routes else "overlaps"
        rows = tuple(replace(row, **changes) if each is row else each for each in getattr(self.station, field))
        return replace(self.station, **{field: rows})

    def edit(self, row, **changes):
        """Releases of entries that are gone go too."""
        entries = replace(row.entries, **changes)
        named = {("conflicts", route.name) for route in self.station.routes} | set(_releasable(entries))
        releases = tuple(each for each in entries.releases if each[1:] in named)
        return self.put(row, entries=replace(entries, releases=releases))

    def pick(self, items):
        """One item, and the rest."""
        item = self.rng.choice(items)
        return item, tuple(each for each in items if each != item)

    def path(self):
        return [lane.section for lane in Plan(Network(self.station), self.route).way if lane.section]

    def drop_entry(self):
        field = self.rng.choice([each.field for each in CLAUSES if getattr(self.row.entries, each.field)])
        return self.edit(self.row, **{field: self.pick(getattr(self.row.entries, field))[1]})

    def only_check(self):
        section, claims = self.pick(self.row.entries.claims)
        return self.edit(self.row, claims=claims, clears=(*self.row.entries.clears, section))

    def hold_nothing(self):
        entries = self.row.entries
        return self.edit(self.row, claims=(), reserves=(), clears=entries.clears + entries.claims)

    def exclude(self):
        """The route's claims give way to exclusions of the routes that shared them."""
        held, name = set(self.route.entries.held), self.route.name
        others = [each.name for each in self.station.routes if each.name != name and held & set(each.entries.held)]
        self.row = self.route
        station = self.hold_nothing()
        return replace(station, exclusions=(*station.exclusions, *[Exclusion(name, other) for other in others]))

    def release(self):
        entries, refused = self.route.entries, sorted(self.station.refused[self.route.name])
        named = self.rng.choice([*_releasable(entries), *[("conflicts", name) for name in refused]])
        others = tuple(each for each in entries.releases if each[1:] != named)
        return self.edit(self.route, releases=(*others, Release(self.rng.choice(self.path()), *named)))

    def release_last(self):
        """What is still held goes with the last section."""
        entries = self.route.entries
        rest = {*_releasable(entries)} - {each[1:] for each in entries.releases}
        more = [Release(self.path()[-1], *named) for named in sorted(rest) if self.rng.random() < 0.8]
        return self.edit(self.route, releases=(*entries.releases, *more))

    def release_behind(self):
        """Claims and locks go with their own sections, whatever else they protect."""
        path, section_of = self.path(), self.station.section_of
        places = [(section_of.get(name, name), word, name) for word, name in _releasable(self.route.entries)]
        behind = [Release(*each) for each in places if each[0] in path and each[1] in ("claim", "lock")]
        return self.edit(self.route, releases=tuple(behind))

    def timer(self):
        return self.edit(self.row, timers=(self.rng.choice([1, 2, 3, 5, 9, 15, 30]),))

    def call_on(self):
        last, entries = self.path()[-1], self.route.entries
        self.station = self.put(self.route, shunt=False, call_on=True)
        self.route = self.station.route[self.route.name]
        claims, clears = (tuple(each for each in some if each != last) for some in (entries.claims, entries.clears))
        return self.edit(self.route, claims=claims, clears=clears, reserves=(*entries.reserves, last))

    def own_overlap(self):
        route = self.rng.choice([each for each in self.station.routes if each.end in self.station.signal])
        return self.put(route, overlap=self.rng.choice([0, 10, 25, 60]), speed=self.rng.choice([None, 15]))

    def pass_on(self):
        rng, station, entries = self.rng, self.station, self.row.entries
        setting, flanks = self.pick(entries.flanks)
        block = Entries(
            flanks=tuple(rng.sample(list(station.lie), rng.randint(0, 1))),
            claims=tuple(rng.sample(sorted(set(station.section_of.values())), rng.randint(0, 1))),
            stops=tuple(dict.fromkeys(rng.choices(list(station.signal), k=rng.randint(0, 2)))),
        )
        return self.edit(self.row, flanks=flanks, transfers=(*entries.transfers, Transfer(setting, block)))

    def claim_when(self):
        row = self.rng.choice(self.station.overlaps)
        section, claims = self.pick(row.entries.claims)
        near = [each for each in self.station.lie if self.station.section_of[each.point] in row.entries.claims]
        when = When((self.rng.choice(near),), Entries(claims=(section,)))
        return self.edit(row, claims=claims, whens=(*row.entries.whens, when))

    def check_when(self):
        """A section is checked only while one of its own points lies one way."""
        section, clears = self.pick(self.row.entries.clears)
        own = [each for each in self.station.lie if self.station.section_of[each.point] == section]
        when = When((self.rng.choice(own),), Entries(clears=(section,)))
        return self.edit(self.row, clears=clears, whens=(*self.row.entries.whens, when))

    def steer(self):
        """The row's claims give way to a point that it holds, which may turn the other trains away."""
        entries = self.row.entries
        flanks = (*entries.flanks, self.rng.choice([each for each in self.station.lie if each not in entries.settings]))
        return self.edit(self.row, claims=(), clears=entries.clears + entries.claims, flanks=flanks)

    def free_point(self):
        """An overlap lets go of a point, and checks all that its other rows hold."""
        row = self.rng.choice(self.station.overlaps)
        others = [name for each in self.station.rows_at[row.signal, row.kind] for name in each.entries.detected]
        field = self.rng.choice(["claims", "clears"])
        more = [name for name in others if name not in row.entries.detected]
        sections = tuple(dict.fromkeys([*getattr(row.entries, field), *more]))
        return self.edit(row, locks=self.pick(row.entries.locks)[1], **{field: sections})

    def depend(self):
        """An overlap's entry, or the row itself, comes to depend on a point that a route to its signal locks."""
        row = self.rng.choice(self.station.overlaps)
        route = self.rng.choice([each for each in self.station.routes if each.end == row.signal])
        setting, entries = self.rng.choice(route.entries.settings), row.entries
        if self.rng.random() < 0.4:
            return self.edit(row, flanks=(*entries.flanks, setting.opposite))
        field = self.rng.choice(["locks", "claims"])
        item, rest = self.pick(getattr(entries, field))
        block = Entries(**{field.replace("locks", "flanks"): (item,)})
        return self.edit(row, **{field: rest}, transfers=(*entries.transfers, Transfer(setting.opposite, block)))

    def swing(self):
        row = self.rng.choice(self.station.overlaps)
        other = self.rng.choice([each for each in self.station.rows_at[row.signal, row.kind] if each is not row])
        return replace(self.station, swings=(*self.station.swings, Swing(row.name, other.name)))

    def hurry(self):
        route = self.rng.choice(
            [each for each in self.station.routes if each.entries.delays or each.entries.approaches]
        )
        if route.entries.delays and self.rng.random() < 0.5:
            return self.edit(route, delays=(max(0, route.entries.delays[0] - 1),))
        seconds, unless = self.rng.choice(route.entries.approaches)
        sooner = not unless or self.rng.random() < 0.4
        shorter = Approach(max(0, seconds - 2), unless) if sooner else Approach(seconds, self.pick(unless)[1])
        return self.edit(route, approaches=(shorter,))

    def watch_less(self):
        field, listed = self.rng.choice([("machines", "clears"), ("strike_ins", "over"), ("strike_ins", "when")])
        row, rest = self.pick(getattr(self.station, field))
        return replace(self.station, **{field: (*rest, replace(row, **{listed: self.pick(getattr(row, listed))[1]}))})


_CHANGES = [
    *[_Weakener.drop_entry, _Weakener.release, _Weakener.only_check] * 3,
    *[_Weakener.swing, _Weakener.pass_on, _Weakener.hurry] * 2,
    *[_Weakener.steer, _Weakener.check_when, _Weakener.free_point] * 2,
    _Weakener.hold_nothing,
    _Weakener.exclude,
    _Weakener.release_behind,
    _Weakener.release_last,
    _Weakener.depend,
    _Weakener.timer,
    _Weakener.call_on,
    _Weakener.own_overlap,
    _Weakener.claim_when,
    _Weakener.watch_less,
]


def _releasable(entries):
    lists = {"claim": entries.held, "clear": entries.clears, "stop": entries.stops, "bar": entries.bars}
    lists |= {"lock": [each.point for each in entries.locks], "flank": [each.point for each in entries.flanks]}
    lists["flank"] += [each.setting.point for each in entries.transfers]
    return [(word, name) for word, names in lists.items() for name in names]


def weakened(rng, station):
    """With one random change, safe or not."""
    while True:
        try:
            return rng.choice(_CHANGES)(_Weakener(rng, station))
        except (IndexError, InputError):
            continue


def is_proved(station):
    try:
        report = check(station)
    except InputError:
        return False
    return report.verdict == "safe" and report.scope.whole_claim and not UNSEEN & {f.rule for f in report.findings}


def proved(rng):
    """Up to four stations on one layout, of which the whole claim is proved. Each is weaker than the one before."""
    found, station = [], derived(rng)
    for _ in range(4 if station and is_proved(station) else 0):
        before = station
        for _ in range(6):
            if (weaker := weakened(rng, station)) != station and is_proved(weaker):
                station = weaker
        found += [station] * (station is not before)
    return found


def broken(rng):
    """A derived station, damaged at random; or None."""
    if not (station := derived(rng)):
        return None
    if rng.random() < 0.5:
        try:
            return damaged(rng, replace(station, swings=(), routes=tuple(map(_unreleased, station.routes))))
        except InputError:
            return None
    for _ in range(rng.randint(3, 15)):
        station = weakened(rng, station)
    return station


def blind(station):
    """With its sections held as before, but none checked vacant."""

    def entries(old):
        return replace(
            old,
            claims=(),
            clears=(),
            reserves=old.held,
            transfers=tuple(each._replace(otherwise=entries(each.otherwise)) for each in old.transfers),
            whens=tuple(each._replace(then=entries(each.then)) for each in old.whens),
            releases=tuple(each for each in old.releases if each.clause != "clear"),
        )

    routes, overlaps = (
        tuple(replace(row, entries=entries(row.entries)) for row in rows) for rows in (station.routes, station.overlaps)
    )
    return replace(station, routes=routes, overlaps=overlaps)


def _unreleased(route):
    return replace(route, entries=replace(route.entries, releases=()))


def _releases_last(station, route):
    last = route.entries.releases and Plan(Network(station), route).last
    return last and any(each.after == last.section for each in route.entries.releases)


def features(station):
    """What a station has that the hunt counts."""
    rows = [row.entries for row in (*station.routes, *station.overlaps)]
    has = {
        "slips": any(each.kind == "slip" for each in station.elements),
        "couplings": station.couplings,
        "fouling marks": station.foulings,
        "clearances by leg": any(each.leg_clearances for each in station.elements),
        "shunting": any(route.shunt for route in station.routes),
        "call-ons": any(route.call_on for route in station.routes),
        "a route's own overlap": any(route.overlap is not None for route in station.routes),
        "else": any(row.transfers for row in rows),
        "when": any(row.whens for row in rows),
        "release after": any(row.releases for row in rows),
        "release after the last section": any(_releases_last(station, route) for route in station.routes),
        "release in": any(row.timers for row in rows),
        "machine rows": station.machines,
        "close": any(row.closes for row in rows),
        "strike-in": station.strike_ins,
        "delay": any(row.delays for row in rows),
        "approach locking": any(row.approaches for row in rows),
        "swings": station.swings,
    }
    rules = {str(rule) for rule in station.rules.spelled()} - {str(rule) for rule in Rules().spelled()}
    return [name for name, present in has.items() if present] + [rule for rule in PRACTICES if rule in rules]
