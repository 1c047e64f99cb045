"""The optimiser's variables: for each way of each overrun, what the row that serves it locks and holds."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from verifier.model.choices import choices
from verifier.model.layout import Setting, Style
from verifier.model.station import Lie, Station
from verifier.model.table import Entries, Mode, Overlap, Route
from verifier.planning.overlaps.classic import End, overlap_entries, sections_of
from verifier.planning.program import FALSE, TRUE, Program
from verifier.track.overruns import Way
from verifier.track.survey import Survey

Fork = tuple[Setting, ...]
"""A facing point of an overrun, by the positions that lead to it."""


class Variables(Program):
    """A program whose variables have keys, by which a solution can be carried into another."""

    def __init__(self) -> None:
        super().__init__()
        self.keyed: dict[Hashable, int] = {}

    def variable(self, *key: Hashable) -> int:
        if key not in self.keyed:
            self.keyed[key] = self.new()
        return self.keyed[key]


@dataclass(eq=False)
class Option:
    """A row with which a route may be set. Each entry has the literal that says whether the row has it."""

    holds: dict[str, int] = field(default_factory=dict)
    locks: dict[Lie, int] = field(default_factory=dict)
    """Those that a way does not imply."""
    flanks: dict[Lie, int] = field(default_factory=dict)
    stops: frozenset[str] = frozenset()
    bars: frozenset[str] = frozenset()
    row: Overlap | None = None
    """The station's own row, if it is one."""

    @property
    def lies(self) -> list[tuple[Lie, int]]:
        return [*self.locks.items(), *self.flanks.items()]


def options_of(survey: Survey, row: Overlap) -> list[Option]:
    """A given row, as one option for each choice of its ``else`` entries. They share their `flanks`."""
    flanks: dict[Lie, int] = {}
    return [
        Option(
            dict.fromkeys(sorted(choice.held), TRUE),
            dict.fromkeys(sorted(choice.lies), TRUE),
            flanks,
            frozenset(choice.stops),
            frozenset(choice.bars),
            row,
        )
        for choice in choices(survey.station, (row.entries,))
    ]


class Site:
    """The rows that are to be designed at one signal, for routes that have the same fixed rows.

    Each way that no fixed row serves has an option of its own. The ways below a facing point that is not locked are one
    row, so their options are held equal.
    """

    def __init__(
        self,
        survey: Survey,
        program: Variables,
        end: End,
        routes: Sequence[Route],
        style: Style,
        fixed: Sequence[Overlap],
    ) -> None:
        self.station, self.program, self.end, self.routes = survey.station, program, end, routes
        self.key, self.style = (end.kind, routes[0].name), style
        self.ways = end.overrun.ways
        served = [any(any(choices(self.station, (row.entries,), way.lies)) for row in fixed) for way in self.ways]
        self.own_lies = {self.station.lie[setting] for route in routes for setting in route.entries.named()}
        self.locked: dict[Fork, int] = {}
        for way, is_served in zip(self.ways, served, strict=True):
            self.locked.update({fork: TRUE for fork in _forks(way) if is_served})
        for way in self.ways:
            for fork in _forks(way):
                if fork not in self.locked:
                    self.locked[fork] = program.variable(self.key, fork)
                    program.require(-self.locked[fork], self.locked[fork[:-1]] if fork else TRUE)
        self.sections = [sections_of(self.station, [way]) for way in self.ways]
        self.option = {index: self._option(index) for index in range(len(self.ways)) if not served[index]}
        self.first = dict.fromkeys(self.option, TRUE)
        """Whether a way is the first of its row."""
        self.first.update({later: self._parted(earlier, later) for earlier, later in pairwise(self.option)})

    def modes(self) -> tuple[Mode, ...]:
        return self.station.rules.modes if self.end.kind == "shunt" else (self.end.mode,)

    def may_flank(self, index: int, lie: Lie) -> bool:
        """Never against the row's own routes, nor on a facing point of the way itself."""
        return -lie not in self.own_lies and self.ways[index].lies.isdisjoint((lie, -lie))

    def close(self) -> None:
        """Hold the ways of one row equal. Call it when every option has all its variables."""
        for (earlier, one), (later, other) in pairwise(self.option.items()):
            pairs = [(one.holds.get(key, FALSE), other.holds.get(key, FALSE)) for key in one.holds | other.holds]
            pairs += [(one.flanks.get(key, FALSE), other.flanks.get(key, FALSE)) for key in one.flanks | other.flanks]
            for ours, theirs in pairs:
                self.program.require(self._parted(earlier, later), -ours, theirs)
                self.program.require(self._parted(earlier, later), ours, -theirs)
        for option in self.option.values():
            for lie, flank in option.flanks.items():
                self.program.require(-flank, -option.flanks.get(-lie, FALSE))
                self.program.require(-flank, -option.locks.get(-lie, FALSE))

    def dropped(self) -> Iterator[int]:
        """A literal for each row and each section on its ways: the row does not hold it."""
        last_with: dict[str, int] = {}
        for index, option in self.option.items():
            for section in self.sections[index]:
                new_row = self._parted(last_with[section], index) if section in last_with else TRUE
                last_with[section] = index
                yield self.program.all_of([new_row, -option.holds[section]])

    def foreign(self) -> Iterator[int]:
        for index, option in self.option.items():
            yield from (held for section, held in option.holds.items() if section not in self.sections[index])

    def like(self, design: Station) -> Iterator[int]:
        """The variables that are 1 if each way has the entries of the first row that serves it in another design."""
        lie, rows = self.station.lie, design.rows_for(self.routes[0], self.end.mode)
        for index, option in self.option.items():
            way = self.ways[index]
            row = next((r.entries for r in rows if any(choices(self.station, (r.entries,), way.lies))), Entries())
            lies = {lie[setting] for setting in row.settings}
            yield from (held for section, held in option.holds.items() if section in row.held)
            yield from (flank for each, flank in option.flanks.items() if each in lies)
            yield from (self.locked[f] for f, s in zip(_forks(way), way.settings, strict=True) if lie[s] in lies)

    def rows(self, holds: Callable[[int], bool], names: dict[Lie, Setting], taken: set[str]) -> list[Overlap]:
        """The rows of a solution."""
        groups: list[list[int]] = []
        for index in self.option:
            if holds(self.first[index]):
                groups.append([])
            groups[-1].append(index)
        rows = []
        for group in groups:
            way, option = self.ways[group[0]], self.option[group[0]]
            locks = [
                setting for fork, setting in zip(_forks(way), way.settings, strict=True) if holds(self.locked[fork])
            ]
            locks += [
                c.setting
                for c in way.covers
                if c.setting and holds(option.locks.get(self.station.lie[c.setting], FALSE))
            ]
            entries = overlap_entries(
                self.station,
                dict.fromkeys(locks),
                [section for section, held in option.holds.items() if holds(held)],
                sections_of(self.station, [self.ways[index] for index in group]),
                [names[lie] for lie, flank in option.flanks.items() if holds(flank)],
            )
            rows.append(self.end.new_row(taken, self.routes, entries))
        return rows

    def _parted(self, one: int, other: int) -> int:
        """Whether two ways are in different rows: the facing point at which they part is locked."""
        ours, theirs = self.ways[one].settings, self.ways[other].settings
        return self.locked[next(ours[:depth] for depth in range(len(ours)) if ours[depth] != theirs[depth])]

    def _option(self, index: int) -> Option:
        sections = self.sections[index] if self.style == "route" else sections_of(self.station, self.ways)
        option = Option({section: self.program.variable(self.key, index, section) for section in sections})
        if self.style == "route":
            self._lock_stretch(index, option)
        return option

    def _lock_stretch(self, index: int, option: Option) -> None:
        """The claims are a stretch from the signal, and each point on it is locked.

        A section can lie on both sides of a point, so the stretch comes to an element only if all before it is held.
        """
        way, program, holds = self.ways[index], self.program, list(option.holds.values())
        for nearer, farther in pairwise(holds):
            program.require(-farther, nearer)
        depth, reached = 0, dict[str, int]()
        for cover in way.covers:
            depth = max(depth, self.sections[index].index(self.station.section_of[cover.element]))
            reached.setdefault(cover.element, holds[depth])
            lie = self.station.lie[cover.setting] if cover.setting else 0
            if lie and self.may_flank(index, lie) and option.locks.keys().isdisjoint((lie, -lie)):
                # A coupled fork further on must stay free for as long as the row serves a way through it.
                coupled = [other for other, theirs in enumerate(self.ways) if not theirs.lies.isdisjoint((lie, -lie))]
                option.locks[lie] = program.all_of([holds[depth], *[self._parted(index, other) for other in coupled]])
        for fork, setting in zip(_forks(way), way.settings, strict=True):
            program.require(-reached.get(setting.point, FALSE), self.locked[fork])


def _forks(way: Way) -> list[Fork]:
    return [way.settings[:depth] for depth in range(len(way.settings))]
