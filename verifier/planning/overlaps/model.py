"""The design of overlap rows as one program: the theorem is a hard constraint, and the costs are its objectives.

One expression says that the rows exclude a situation. It must hold where something meets, and is a cost elsewhere.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product

from verifier.model.choices import choices
from verifier.model.station import Lie, Station
from verifier.model.table import Mode, Overlap, Route
from verifier.planning.overlaps.classic import ends_of
from verifier.planning.overlaps.limits import Limit
from verifier.planning.overlaps.sites import Option, Site, Variables, options_of
from verifier.planning.overlaps.situations import Situation, Situations
from verifier.planning.program import FALSE, TRUE
from verifier.proof.plain import Movement, obstacle

_NO_ROW = Option()


class Model:
    """With `keep_claims` every row is given, and only the plain ``flank`` entries of those not fixed are free.

    A ``flank`` entry that by itself excludes more than `affordable` situations needlessly is left out of the model,
    since it can be in no design that has no more than that.
    """

    def __init__(
        self, situations: Situations, limits: Sequence[Limit], keep_claims: bool, affordable: int | None
    ) -> None:
        self.situations, self.survey, self.station = situations, situations.survey, situations.station
        self.program, self.keep_claims = Variables(), keep_claims
        self.cheapest_left_out: int | None = None
        """No entry that was left out costs less. None if none was."""
        fixed = {limit.subject for limit in limits if limit.kind == "fixed"}
        self.given = [
            row if row.name in fixed else replace(row, fixed=False, entries=replace(row.entries, flanks=()))
            for row in self.station.overlaps
            if keep_claims or row.name in fixed
        ]
        self._given_options = {row.name: options_of(self.survey, row) for row in self.given}
        self.sites: list[Site] = []
        self._options: dict[tuple[Mode, str], list[list[Option]]] = {}
        """For each route and each of its ways, the rows with which it may be set."""
        self._names = {self.station.lie[s]: s for row in self.station.overlaps for s in row.entries.flanks}
        self._place_rows(limits)
        self._offer_flanks(affordable)
        for site in self.sites:
            site.close()
        for danger in situations.watch.each("Stating the theorem", situations.dangers()):
            self.program.require(self.excluded(danger))

    def add_costs(self) -> None:
        program = self.program
        needless, directional, flank, dropped, foreign = (1, 2, 0, 3, 4) if self.keep_claims else range(5)
        for situation in self._at_risk():
            program.cost(needless, self.excluded(situation))
        for site in self.sites:
            for objective, literals in (
                (directional, site.first.values()),
                (dropped, site.dropped()),
                (foreign, site.foreign()),
            ):
                for literal in literals:
                    program.cost(objective, literal)
            for index, option in site.option.items():
                for entry in option.flanks.values():
                    program.cost(flank, program.all_of([site.first[index], entry]))
        for options in self._given_options.values():
            for entry in options[0].flanks.values() if options else ():
                program.cost(flank, entry)

    def like(self, design: Station) -> list[int]:
        """The variables that are 1 in the nearest thing to another design. It need not be a solution."""
        had = [(row.name, self.station.lie[s]) for row in design.overlaps for s in row.entries.flanks]
        kept = [self.program.keyed[key] for key in had if key in self.program.keyed]
        return [*kept, *[variable for site in self.sites for variable in site.like(design)]]

    def rows(self, holds: Callable[[int], bool]) -> list[Overlap]:
        """The overlap rows of a solution: those that were given, and then the new ones."""
        rows = []
        for row in self.given:
            options = self._given_options[row.name]
            added = [self._names[lie] for lie, entry in options[0].flanks.items() if holds(entry)] if options else []
            rows.append(replace(row, entries=replace(row.entries, flanks=(*row.entries.flanks, *added))))
        taken = {row.name for row in rows}
        return rows + [row for site in self.sites for row in site.rows(holds, self._names, taken)]

    # Which rows there are

    def _place_rows(self, limits: Sequence[Limit]) -> None:
        survey, given = self.survey, replace(self.station, overlaps=tuple(self.given))
        for mode, route in product(given.rules.modes, survey.routes):
            rows = given.rows_for(route, mode) if survey.paths[route.name].end else ()
            options = [option for row in rows for option in self._given_options[row.name]] if rows else [_NO_ROW]
            self._options[mode, route.name] = [options] * len(survey.overrun(route, mode).ways)
        route_style = {limit.subject for limit in limits if limit.kind == "style"}
        most = {limit.subject: limit.most for limit in limits if limit.kind == "rows"}
        counted = {key: [TRUE] * rows for key, rows in Counter((row.signal, row.kind) for row in self.given).items()}
        for end in () if self.keep_claims else ends_of(survey):
            alike: defaultdict[tuple[Overlap, ...], list[Route]] = defaultdict(list)
            for route in end.routes:
                alike[tuple(row for row in given.rows_for(route, end.mode) if row.kind == end.kind)].append(route)
            for fixed, routes in alike.items():
                site = Site(survey, self.program, end, routes, "route" if end.signal in route_style else "free", fixed)
                theirs = [option for row in fixed for option in self._given_options[row.name]]
                by_way = [[site.option[index]] if index in site.option else theirs for index in range(len(site.ways))]
                self._options.update({(mode, route.name): by_way for mode in site.modes() for route in routes})
                self.sites.append(site)
                counted.setdefault((end.signal, end.kind), []).extend(site.first.values())
        for (signal, _), literals in counted.items():
            if signal in most:
                self.program.at_most(literals, most[signal])

    def _offer_flanks(self, affordable: int | None) -> None:
        """Only rows with a danger to deal with can have use for an entry."""
        facing: defaultdict[Lie, set[str]] = defaultdict(set)
        self._along: defaultdict[tuple[Mode, Lie], set[str]] = defaultdict(set)
        """The routes with a way along a lie."""
        for mode, route in product(self.station.rules.modes, self.survey.routes):
            for setting in {s: None for way in self.survey.overrun(route, mode).ways for s in way.settings}:
                lie = self.station.lie[setting]
                self._names.setdefault(lie, setting)
                facing[lie].add(route.end)
                self._along[mode, lie].add(route.name)
        open_dangers = [danger for danger in self.situations.dangers() if self.excluded(danger) != TRUE]
        in_need = {option for danger in open_dangers for options in self._options_in(danger) for option in options}
        for site in self.situations.watch.each("Weighing flank entries", self.sites):
            offered = [lie for lie, signals in facing.items() if signals != {site.end.signal}]
            for (index, option), lie in product(site.option.items(), offered):
                if in_need.intersection(site.option.values()) and site.may_flank(index, lie):
                    if affordable is None or self._can_afford(site, index, lie, affordable):
                        option.flanks[lie] = self.program.variable(site.key, index, lie)
                    else:
                        self.cheapest_left_out = affordable + 1
        for row in self.given:
            if not row.fixed and in_need.intersection(options := self._given_options[row.name]):
                self._offer_to_given(row, options, [lie for lie, signals in facing.items() if signals != {row.signal}])

    def _offer_to_given(self, row: Overlap, options: list[Option], offered: list[Lie]) -> None:
        station, flanks = self.station, options[0].flanks
        own = {station.lie[setting] for setting in row.entries.named()}
        for (mode, name), by_way in self._options.items():
            if options[0] in by_way[0]:
                own.update(station.lie[setting] for setting in station.route[name].entries.named())
                ways = self.survey.overrun(station.route[name], mode).ways
                own.update(*[way.lies for way in ways if any(choices(station, (row.entries,), way.lies))])
        had = [station.lie[setting] for setting in station.overlap[row.name].entries.flanks]
        flanks.update(
            {lie: self.program.variable(row.name, lie) for lie in (*had, *offered) if lie in had or -lie not in own}
        )
        for lie, entry in flanks.items():
            self.program.require(-entry, -flanks.get(-lie, FALSE))

    def _can_afford(self, site: Site, index: int, lie: Lie, affordable: int) -> bool:
        excluded: set[Situation] = set()
        locking = self.situations.locking[-lie]
        for mode, route in product(site.modes(), site.routes):
            for each in self.situations.of(route, locking | self._along[mode, -lie], mode):
                side = each.routes.index(route.name)
                if (
                    each.ways[side] == index
                    and not each.meets
                    and (-lie in each.lies or each.routes[1 - side] in locking)
                ):
                    excluded.add(each)
                    if len(excluded) > affordable:
                        return False
        return True

    # What the rows exclude

    def _options_in(self, situation: Situation) -> list[list[Option]]:
        return [
            self._options[situation.mode, name][way] for name, way in zip(situation.routes, situation.ways, strict=True)
        ]

    def _at_risk(self) -> Iterator[Situation]:
        """The situations in which nothing meets, and that some design might exclude."""
        station = self.station
        for mode in station.rules.modes:
            having: defaultdict[tuple[str, str | Lie], set[str]] = defaultdict(set)
            against: dict[str, set[tuple[str, str | Lie]]] = {}
            for route in self.survey.routes:
                options = {option for each in self._options[mode, route.name] for option in each}
                holds = {("held", section) for option in options for section in option.holds}
                lies = {lie for option in options for lie, _ in option.lies}
                against[route.name] = {*holds, *[("lie", -lie) for lie in lies]}
                against[route.name].update(
                    [("start", s) for o in options for s in o.stops], [("end", s) for o in options for s in o.bars]
                )
                lies.update(*[way.lies for way in self.survey.overrun(route, mode).ways])
                keys: list[tuple[str, str | Lie]] = [("start", route.start), ("end", route.end), *holds]
                for when, block in route.entries.blocks():
                    keys += [("held", section) for section in block.held]
                    lies.update([station.lie[s] for s in block.named() + when])
                for key in (*keys, *[("lie", lie) for lie in lies]):
                    having[key].add(route.name)
            found: dict[Situation, None] = {}
            for route in self.situations.watch.each("Stating the costs", self.survey.routes):
                others = set[str]().union(*[having.get(key, ()) for key in against[route.name]])
                found.update(
                    dict.fromkeys(
                        self.situations.of(
                            route,
                            self.survey.paths if route.name in others and self._given_locks(route, mode) else others,
                            mode,
                        )
                    )
                )
            yield from (situation for situation in found if not situation.meets)

    def _given_locks(self, route: Route, mode: Mode) -> bool:
        """A given row may lock against a way of its own route, and so exclude it beside any other route."""
        return any(option.row and option.lies for options in self._options[mode, route.name] for option in options)

    def excluded(self, situation: Situation) -> int:
        """A literal: no choice of overlap rows, and of the routes' ``else`` entries, admits the situation."""
        station, survey = self.station, self.survey
        one, other = (station.route[name] for name in situation.routes)
        ours, theirs = self._options_in(situation)
        asked = {lie for option in (*ours, *theirs) for lie, _ in option.lies}
        last = survey.common_last_track(one, other)
        common = station.section_of[last] if last else None
        alone = Movement(one, None), Movement(other, None)
        plain = not one.entries.transfers and not other.entries.transfers
        blocked = []
        for choice in choices(station, (one.entries, other.entries), situation.lies, least=True, asked=asked):
            if plain or not obstacle(survey, *alone, choice.lies):
                for first, second in product(ours, theirs):
                    reasons = [
                        *self._against_route(first, one, other, choice.lies, common),
                        *self._against_route(second, other, one, choice.lies, common),
                        *self._against_row(first, second, one, other, common),
                    ]
                    blocked.append(self.program.any_of(reasons))
        return self.program.all_of(blocked)

    def _against_route(
        self, option: Option, route: Route, other: Route, lies: frozenset[Lie], common: str | None
    ) -> Iterable[int]:
        yield from (entry for lie, entry in option.lies if -lie in lies)
        if other.start in option.stops or (other.end in option.bars and self.survey.paths[other.name].end):
            yield TRUE
        if option.holds and not self.survey.is_onward(other, route):
            held = next(choices(self.station, (other.entries,), lies)).held
            yield from (entry for section, entry in option.holds.items() if section in held and section != common)

    def _against_row(self, ours: Option, theirs: Option, one: Route, other: Route, common: str | None) -> Iterable[int]:
        both = self.program.all_of
        for lie, entry in ours.lies:
            yield from (both([entry, entries[-lie]]) for entries in (theirs.locks, theirs.flanks) if -lie in entries)
        if not self.survey.is_onward(other, one) and not self.survey.is_onward(one, other):
            shared = [section for section in ours.holds if section in theirs.holds and section != common]
            yield from (both([ours.holds[section], theirs.holds[section]]) for section in shared)
