"""What can be set together, and the theorem."""

from itertools import combinations, dropwhile, product

from tests.reference.movements import Movements, Stage, Standing, remembered
from tests.reference.track import OTHER, meeting_places
from verifier.model.table import Entries

PARTS = ("start", "path", "overrun")
BARE = Stage(0, Entries())
"""A whole path, under any lie."""


def _entries(way):
    """The ports by which an overrun enters elements, until it only goes round again."""
    return list(dict.fromkeys((step.name, step.entry) for step in way))


def _course(path, way):
    return [(step.name, step.entry) for step in path] + _entries(way)


class Model(Movements):
    def last_track(self, one, other):
        ours, theirs = self.path[one.name][-1:], self.path[other.name][-1:]
        if one.shunt and other.shunt and ours and theirs and self.element[ours[0].name].opposing_shunts:
            return ours[0].name if ours[0].name == theirs[0].name and ours[0].entry != theirs[0].entry else None
        return None

    def refused(self, later, earlier, stage):
        """Whether the lists refuse a route while another is in this stage."""
        excluded = any({x.one, x.other} == {later.name, earlier.name} for x in self.station.exclusions)
        return (excluded or earlier.name in later.entries.conflicts) and ("conflicts", later.name) not in stage.gone

    def agree(self, one, other, lists_alone=False):
        """Conditions 1 to 3, for two standings. With `lists_alone`, no section is held and no signal."""
        if not one.settings.isdisjoint(other.contrary):
            return False
        if lists_alone:
            return True
        both, held = [], []
        for ours, theirs in ((one, other), (other, one)):
            if theirs.route.start in ours.stops or (theirs.route.end in ours.bars and self.end(theirs.route)):
                return False
            held.append(set() if self.onward(theirs.route, ours.route, ours.mode) else ours.overlap_holds)
            both += (ours.holds | held[-1]) & theirs.holds
        both += held[0] & held[1] if self.rules.overlap_sharing == "off" else ()
        return not both or set(both) == {self.section.get(self.last_track(one.route, other.route))}

    def could_be_set(self, later, earlier, lists_alone=False):
        """Whether one could have been set while the other was in its stage, with any rows that swings lead to."""

        def before(now, at):
            names = self.joined[now.row.name] if now.row else None
            then = self.standings(now.route, now.mode)
            return [each for each in then if each.stage.at == at and (not names or each.row.name in names)]

        about = [(each.route.name, each.mode, each.row and each.row.name) for each in (later, earlier)]
        if (key := (*about, earlier.stage.at, lists_alone)) not in self.known:
            pairs = product(before(later, 0), before(earlier, earlier.stage.at))
            free = not self.refused(later.route, earlier.route, earlier.stage)
            self.known[key] = free and any(self.agree(*pair, lists_alone) for pair in pairs)
        return self.known[key]

    def stand_together(self, one, other, lists_alone=False):
        return self.agree(one, other, lists_alone) and (
            self.could_be_set(one, other, lists_alone) or self.could_be_set(other, one, lists_alone)
        )

    def one_train(self, ours, theirs):
        """Whether our overrun can only be that of the train for which the other route is set."""
        route, other = ours.route, theirs.route
        if not self.onward(other, route, ours.mode) or (other.start != route.end and other.start not in ours.passes):
            return False
        own = route.entries.claims + route.entries.clears
        if route.call_on and self.section[self.path[route.name][-1].name] not in own:
            return False
        entered = {step.name for step in ours.overrun.steps if self.facing(step) and step.left > self.parting(step)}
        forks = [step for step in self.path[other.name] if self.facing(step) and step.name in entered]
        if theirs.stage.at and any(ours.lie[step.name] != step.position for step in forks):
            return False
        lies = self.lies(self.reach(other, self.modes[-1]), ours.settings | theirs.settings)
        return not any(self.comes_back(ours, Standing(self, other, None, self.modes[-1], lie, BARE)) for lie in lies)

    def comes_back(self, ours, onward):
        way, course = _entries(ours.overrun.steps), _course(self.path[onward.route.name], onward.overrun.steps)
        along, parted = list(dropwhile(lambda port: [port] != course[:1], way)), list(course)
        while along and parted and along.pop(0) == parted[0]:
            parted.pop(0)
        spared = self.own_ports(ours) | self.own_ports(onward)
        fouled = ours.fouls["overrun"], set().union(*onward.fouls.values())
        our_marks, their_marks = ({mark for mark in each - spared if mark[1] != "core"} for each in fouled)
        entered = {name for name, _ in way}
        return bool(
            entered & {name for name, _ in (*parted, *their_marks)}
            or {name for name, _ in our_marks} & {name for name, _ in course}
            or any(a[0] == b[0] and a != b for a, b in product(our_marks, their_marks))
        )

    def exempt(self, ours, theirs):
        """The parts of one standing that do not count against another."""
        parts, route, other = {"overrun"} if self.one_train(ours, theirs) else set(), ours.route, theirs.route
        section = self.section_before(route.start)
        last = theirs.rest and self.element[theirs.rest[-1].name]
        opposed = other.shunt and last and last.opposing_shunts and self.section[last.name] == section
        seen = section in theirs.checked and not (opposed and len(theirs.rest) > 1)
        if seen or self.onward(route, other, theirs.mode):
            parts.add("start")
        return parts

    def ports_of(self, standing):
        """Those that its path and overrun run through."""
        start, path = self.signal[standing.route.start], self.path[standing.route.name]
        return {tuple(start.port)}.union(*map(self.ports_passed, [path, standing.overrun.steps]))

    @remembered
    def twice(self, route, mode):
        """The elements that it can enter twice, or pass and foul by a port that it does not pass."""
        found = set()
        for lie in self.lies(self.reach(route, mode)):
            whole = Standing(self, route, None, mode, lie, BARE)
            names = [name for name, _ in _course(self.path[route.name], whole.overrun.steps)]
            passed = {port for port in self.ports_of(whole) if port in self.marks}
            beside = {name for name, place in set().union(*whole.fouls.values()) - passed if place != "core"}
            found |= {name for name in names if names.count(name) > 1} | (beside & {name for name, _ in passed})
        return found

    def own_ports(self, standing):
        return {port for port in self.ports_of(standing) if port[0] not in self.twice(standing.route, standing.mode)}

    def meeting(self, one, other):
        """Whether two standings meet, and are not exempt."""
        places, spared = {step.name for step in one.rest} & {step.name for step in other.rest}, (set(), set())
        if self.marks and (
            self.onward(one.route, other.route, other.mode) or self.onward(other.route, one.route, one.mode)
        ):
            spared = self.own_ports(other), self.own_ports(one)
        for ours, theirs in product({*PARTS} - self.exempt(one, other), {*PARTS} - self.exempt(other, one)):
            if ours == theirs == "overrun" and self.rules.overlap_sharing == "on":
                continue
            places |= meeting_places(one.covers[ours], other.covers[theirs])
            fouled = product(one.fouls[ours] - spared[0], other.fouls[theirs] - spared[1])
            places |= {a[0] for a, b in fouled if a[0] == b[0] and a != b}
        return bool(places - {self.last_track(one.route, other.route)})

    @property
    def all_modes(self):
        return self.modes + ("mixed",) * ("long" in self.modes and self.rules.overlap_switch == "live")

    def pairs(self, one, other, mode):
        """Each two standings of two routes."""
        for ours, theirs in product(self.modes, repeat=2) if mode == "mixed" else [(mode, mode)]:
            yield from product(self.standings(one, ours), self.standings(other, theirs))

    def together(self, one, other, mode):
        return (pair for pair in self.pairs(one, other, mode) if self.stand_together(*pair))

    def ever_together(self, one, other):
        return (pair for mode in self.all_modes for pair in self.together(one, other, mode))

    def collide(self, one, other, mode, lists_alone=False):
        pairs = self.pairs(one, other, mode)
        return any(self.stand_together(*pair, lists_alone) and self.meeting(*pair) for pair in pairs)

    def collisions(self, only=None):
        """Each (mode, route, route), the names sorted. With `only`, just the pairs that have one of those routes."""
        found = set()
        for one, other in combinations(self.routes, 2):
            if only is None or one.name in only or other.name in only:
                modes = [mode for mode in self.modes if self.collide(one, other, mode)]
                if not modes and "mixed" in self.all_modes and self.collide(one, other, "mixed"):
                    modes = ["mixed"]
                found |= {(mode, *sorted((one.name, other.name))) for mode in modes}
        return found

    def both_ways(self, ours, theirs):
        ours, theirs = (self.implied(entries.locks + entries.flanks) for entries in (ours, theirs))
        return any((point, OTHER[position]) in theirs for point, position in ours)

    # Whole movements, each a route and any row, under one lie

    def states(self, movements, mode, required=()):
        """Each lie of the points that matter in which all rows of the movements hold."""
        rows = [row.entries for movement in movements for row in movement if row]
        return self.holding(rows, set().union(*[self.reach(route, mode) for route, _ in movements]), required)

    def admissible(self, one, other, lie):
        """Conditions 2 to 4, for two movements whose rows hold."""
        one, other = (Standing(self, *movement, "short", lie) for movement in (one, other))
        refused = self.refused(one.route, other.route, other.stage) and self.refused(other.route, one.route, one.stage)
        return not refused and self.agree(one, other)

    def meet(self, one, other, mode, lie):
        """For two routes alone."""
        return self.meeting(Standing(self, one, None, mode, lie), Standing(self, other, None, mode, lie))
