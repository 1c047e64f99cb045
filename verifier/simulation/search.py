"""Many runs, and the shortest story of each hazard that they find."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from verifier.model.station import Station
from verifier.model.story import Moment
from verifier.simulation.cancelling import Cancel
from verifier.simulation.casting import Casting
from verifier.simulation.dice import Dice
from verifier.simulation.director import Director
from verifier.simulation.interlocking import Table
from verifier.simulation.lanes import FAR, METRE, USUAL_LENGTH, Network
from verifier.simulation.railway import Railway
from verifier.simulation.roads import Wiring
from verifier.simulation.standing import Stand
from verifier.simulation.steps import Enter, Run, Set, Step, Swing, Throw, take_step
from verifier.simulation.telling import Teller, sentence
from verifier.simulation.trains import HarmError, HazardKey, HazardKind
from verifier.support.watch import Watch
from verifier.support.words import listing

_TELLINGS = 3
"""So many runs that end in one hazard are shortened, for the best of them. Later runs look past it."""


@dataclass(frozen=True, slots=True)
class Hazard:
    """Harm that trains came to under the table, and how."""

    kind: HazardKind
    routes: tuple[str, ...]
    """Those under which the trains came to the place. A train may have stood there from the start."""
    message: str
    elements: tuple[str, ...]
    timeline: tuple[Moment, ...]


@dataclass(frozen=True, slots=True)
class Simulation:
    """What random traffic came to. To find no hazard proves nothing."""

    hazards: tuple[Hazard, ...]
    """One for each kind and set of routes, the shortest story first."""
    runs: int
    """Those that were made."""
    seed: int
    complete: bool
    """False if the time limit cut the runs short."""
    trains: int
    untravelled: tuple[str, ...]
    """The routes that no train entered."""
    notices: tuple[str, ...] = ()


class Search:
    def __init__(self, station: Station) -> None:
        self.station, self.table = station, Table(Network(station))
        self.wiring = Wiring(self.table.network)

    def run(self, runs: int, seed: int, watch: Watch) -> Simulation:
        rng, casting = Dice(seed), Casting(self.table)
        stories: dict[HazardKey, list[list[Step]]] = {}
        travelled: set[str] = set()
        done = trains = 0
        while done < runs and watch.remaining != 0:
            if done % 50 == 0:
                watch.show("running trains", done, runs)
            railway = Railway(self.table, self.wiring, lambda key: len(stories.get(key, ())) >= _TELLINGS)
            director = Director(railway, casting, rng)
            try:
                director.play()
            except HarmError as harm:
                stories[harm.key] = [*stories.get(harm.key, ()), director.steps][:_TELLINGS]
                casting.settle(harm.routes if len(harm.routes) == 2 else ())
            done, trains = done + 1, trains + len(railway.trains)
            travelled |= railway.travelled
        hazards = []
        for number, (key, known) in enumerate(stories.items()):
            watch.show("shortening stories", number, len(stories))
            hazards.append(self._told(min((self._shortened(steps, key, watch) for steps in known), key=len), key))
        hazards.sort(key=lambda hazard: (len(hazard.timeline), hazard.routes))
        untravelled = tuple(name for name in self.table.plans if name not in travelled)
        return Simulation(tuple(hazards), done, seed, done == runs, trains, untravelled, tuple(self._notices()))

    def _notices(self) -> Iterator[str]:
        yield from self.station.notices
        elements = {lane.element.name: lane.element for lane in self.table.network.lanes if lane.section}
        if unmeasured := [name for name, element in elements.items() if element.length is None]:
            yield f"no length is given for {listing(unmeasured, most=5)}: about {USUAL_LENGTH} m is taken"

    def _railway_for(self, key: HazardKey) -> Railway:
        return Railway(self.table, self.wiring, lambda other: other != key and other[0] != "collision")

    def _replay(self, steps: list[Step], key: HazardKey) -> tuple[list[Step], HarmError | None]:
        """The steps that do something, up to the one that does harm, if any does."""
        railway, done = self._railway_for(key), []
        for step in steps:
            try:
                done += [step] * take_step(railway, step)
            except HarmError as harm:
                return [*done, step], harm
        return done, None

    def _shortened(self, steps: list[Step], key: HazardKey, watch: Watch) -> list[Step]:
        """Leave out and simplify steps, for as long as the same harm comes of them."""
        while True:
            before = steps
            for at in reversed(range(len(steps))):
                for simpler in _simpler(steps, at) if at < len(steps) else ():
                    done, harm = self._replay(simpler, key)
                    if harm and harm.key == key:
                        steps = done
                        break
            if steps == before or watch.remaining == 0:
                return steps

    def _told(self, steps: list[Step], key: HazardKey) -> Hazard:
        _, harm = self._replay(steps, key)
        assert harm and harm.key == key
        timeline = Teller(self._railway_for(key)).tell(steps)
        return Hazard(harm.kind, harm.routes, sentence(harm.text), harm.elements, timeline)


def _simpler(steps: list[Step], at: int) -> Iterator[list[Step]]:
    """The story without one step, without it and what goes with it, or with a plainer one in its place."""
    before, step, after = steps[:at], steps[at], steps[at + 1 :]
    yield before + after
    if isinstance(step, Throw | Swing):
        for number in [number for number, later in enumerate(after) if type(later) is type(step)]:
            yield before + after[:number] + after[number + 1 :]
    elif isinstance(step, Stand | Enter):
        rest = [each for each in steps if getattr(each, "train", None) != step.train]
        yield from ([each for each in rest if each is not unused] for unused in rest if isinstance(unused, Set))
    elif isinstance(step, Cancel):
        yield [each for each in before if not (isinstance(each, Set) and each.plan is step.plan)] + after
    for plainer in _plainer(step):
        yield [*before, plainer, *after]


def _plainer(step: Step) -> Iterator[Step]:
    if isinstance(step, Run):
        if step.careful:
            yield replace(step, careful=False)
        if step.overrun:
            yield replace(step, overrun=False)
        elif step.to != FAR and not step.careful:
            yield replace(step, to=FAR)
    elif isinstance(step, Stand | Enter):
        for length in (100 * METRE, 20 * METRE):
            if step.length < length:
                yield replace(step, length=length)
        if isinstance(step, Stand) and step.short:
            yield replace(step, short=0)
    elif isinstance(step, Set) and step.mode == "long" and ("short", step.row) in step.plan.choices:
        yield replace(step, mode="short")
