"""Where two routes that could otherwise stand together ask for one flank point both ways, passes one request on."""

from collections import defaultdict
from dataclasses import replace
from itertools import product

from verifier.model.choices import agree, choices
from verifier.model.layout import Setting
from verifier.model.station import Lie
from verifier.model.table import Entries, Route, Transfer
from verifier.planning.protection import Protection, protect, with_protection
from verifier.support.watch import Watch
from verifier.track.flanks import search_flanks
from verifier.track.survey import Survey

MAX_TRANSFERS = 6
"""In one derived row. Each doubles the choices that must be proved, and that the approver must read."""


def pass_on(survey: Survey, protections: dict[str, Protection], watch: Watch) -> list[Route]:
    """The station's routes, with ``else`` blocks in some that `protections` names; the others are the user's."""
    planner = _Planner(survey, protections)
    asking: defaultdict[Lie, list[str]] = defaultdict(list)
    for route in survey.routes:
        for lie in planner.flank_lies[route.name]:
            asking[lie].append(route.name)
    pairs = {
        (one, other) if planner.order[one] < planner.order[other] else (other, one): None
        for lie in sorted(asking)
        for one, other in product(asking[lie], asking.get(-lie, ()) if lie > 0 else ())
        if planner.held[one].isdisjoint(planner.held[other]) and (one in protections or other in protections)
    }
    for one, other in watch.each("Passing on flank protection", list(pairs)):
        planner.reconcile(one, other)
    return [replace(route, entries=planner.rows.get(route.name, route.entries)) for route in survey.station.routes]


class _Planner:
    def __init__(self, survey: Survey, protections: dict[str, Protection]) -> None:
        self.survey, self.station, self.protections = survey, survey.station, protections
        lie = self.station.lie
        self.order = {route.name: index for index, route in enumerate(survey.routes)}
        self.rows = {route.name: route.entries for route in survey.routes}
        self.held = {name: set(row.held) for name, row in self.rows.items()}
        self.lies = {name: {lie[setting] for setting in row.settings} for name, row in self.rows.items()}
        self.flank_lies = {name: self.lies[name] - {lie[s] for s in row.locks} for name, row in self.rows.items()}
        self.blocks: dict[tuple[str, Lie], list[Transfer]] = {}

    def reconcile(self, one: str, other: str) -> None:
        """Change the two rows only if the routes can then stand together. The later row gives way if it can."""
        contested = sorted(lie for lie in self.lies[one] if -lie in self.lies[other])
        if any(lie not in self.flank_lies[one] or -lie not in self.flank_lies[other] for lie in contested):
            return
        if len(contested) > MAX_TRANSFERS or self.together(one, other, self.rows):
            return
        for givers in product(*[((other, -lie), (one, lie)) for lie in contested]):
            rows = {one: self.rows[one], other: self.rows[other]}
            for name, lie in givers:
                rows[name] = _with_transfers(rows[name], self.transfers(name, lie))
            changed = [name for name in rows if rows[name] != self.rows[name]]
            if changed and self.together(one, other, rows) and all(self.protects(name, rows[name]) for name in changed):
                self.rows.update(rows)
                return

    def together(self, one: str, other: str, rows: dict[str, Entries]) -> bool:
        starts = self.station.route[one].start, self.station.route[other].start
        return other not in self.station.refused[one] and any(
            agree(ours.lies, theirs.lies) and starts[0] not in theirs.stops and starts[1] not in ours.stops
            for ours, theirs in product(choices(self.station, (rows[one],)), choices(self.station, (rows[other],)))
        )

    def transfers(self, name: str, lie: Lie) -> list[Transfer]:
        """The ``else`` entries for every flank point of one machine; none unless each has protection beyond it."""
        if (name, lie) not in self.blocks:
            settings = self.protections[name].settings if name in self.protections else {}
            found = [self.beyond(name, setting) for setting in settings if self.station.lie[setting] == lie]
            self.blocks[name, lie] = [transfer for transfer in found if transfer] if all(found) else []
        return self.blocks[name, lie]

    def beyond(self, name: str, setting: Setting) -> Transfer | None:
        network, lie = self.survey.network, self.station.lie[setting]
        (step,) = network.steps[self.protections[name].settings[setting]]
        found = protect(network, self.survey.paths[name], [step.next], self.lies[name] - {lie} | {-lie})
        if not found.complete or not (found.settings or found.signals):
            return None
        found.between.insert(0, setting.point)
        return Transfer(setting, with_protection(network, Entries(), found, self.station.route[name].entries))

    def protects(self, name: str, row: Entries) -> bool:
        """Whether each choice of the row protects as well as the plain row did."""
        if len(row.transfers) > MAX_TRANSFERS:
            return False
        network, path, plain = self.survey.network, self.survey.paths[name], self.station.route[name].entries
        exposed = {gap.element for gap in search_flanks(network, path, self.lies[name], plain.stops).exposed}
        results = (search_flanks(network, path, choice.lies, choice.stops) for choice in choices(self.station, (row,)))
        return all(not found.open and exposed.issuperset(gap.element for gap in found.exposed) for found in results)


def _with_transfers(row: Entries, transfers: list[Transfer]) -> Entries:
    new = [transfer for transfer in transfers if transfer.setting in row.flanks]
    flanks = tuple(setting for setting in row.flanks if setting not in [transfer.setting for transfer in new])
    return replace(row, flanks=flanks, transfers=(*row.transfers, *new))
