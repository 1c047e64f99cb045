"""Why the table allowed a collision, and the entries that would close it."""

from typing import NamedTuple

from verifier.checks.conflicts import complete_the_lists, how_listed
from verifier.checks.found import exclusion, overlap_edit, postponed
from verifier.checks.release import last_left
from verifier.model.choices import choices
from verifier.model.findings import Edit, Meeting, Part
from verifier.model.names import quote, quote_names
from verifier.model.station import Lie
from verifier.proof.enumeration import meeting_state
from verifier.proof.plain import Movement, Witness
from verifier.support.errors import Source
from verifier.support.words import listing
from verifier.track.stages import key_of, sections_left, spelled
from verifier.track.survey import Survey

Side = tuple[Movement, Part, Meeting]


class Blame(NamedTuple):
    reason: str
    edits: tuple[Edit, ...]
    causes: tuple[str, ...]
    source: Source
    fix: str = ""
    """In other words than the edits'."""


def blame(survey: Survey, witness: Witness, sides: list[Side], found: list[Meeting]) -> Blame:
    """The movements of `witness` are in the order in which they are set, and have released no more than they must."""
    station, (one, other, lies) = survey.station, witness
    if one.stage or other.stage:
        return _release(survey, *((one, other) if one.stage else (other, one)))
    first, second = one.route, other.route
    both = (f"route {first.name}", f"route {second.name}")
    if second.name in first.entries.conflicts or station.rules.conflicts == "complete":
        return Blame(how_listed(first, second), complete_the_lists(first, second), both, second.source)
    beside = [
        side for side in sides if side[1] == "path" and side[2].element not in survey.paths[side[0].route.name].elements
    ]
    if fouling := next((movement.route for movement, _, meeting in beside if meeting.fouling), None):
        return Blame(
            f"{fouling.name} holds nothing that the other needs", (exclusion(first, second),), both, fouling.source
        )
    lacks = [lack for side in sides if side not in beside and (lack := _lack(survey, side, found, lies))]
    section, last = station.section_of[sides[0][2].element], survey.common_last_track(first, second)
    if beside and not lacks:  # a claim there would shut out the route that brings the train
        reason = f"nothing checks {section} vacant, where a train waits at {beside[0][0].route.start}"
        return Blame(reason, (exclusion(first, second),), both, beside[0][0].route.source)
    if not lacks or (last and station.section_of[last] == section):
        return Blame(f"the rules let both hold section {section}", (exclusion(first, second),), both, first.source)
    edits = tuple(dict.fromkeys(edit for lack in lacks for edit in lack.edits))
    causes = tuple(cause for lack in lacks for cause in lack.causes)
    return Blame(listing(dict.fromkeys(lack.reason for lack in lacks)), edits, causes, lacks[0].source)


def _lack(survey: Survey, side: Side, found: list[Meeting], lies: frozenset[Lie]) -> Blame | None:
    """The claim that one of the two is short of, if it is."""
    (movement, part, meeting), section_of = side, survey.station.section_of
    route, row = movement.route, movement.overlap
    section = section_of[meeting.element]
    held = next(choices(survey.station, movement.rows[: 1 if part == "path" else 2], lies)).held
    if section in held:
        return None
    if part == "path":
        edit = Edit("route", route.name, f"claim {quote(section)}")
        return Blame(f"route {route.name} does not claim {section}", (edit,), (f"route {route.name}",), route.source)
    met = [m.element for m in found if m.parts == meeting.parts]
    if not row:
        met = [*survey.overrun(route, movement.mode).elements, *met]
    sections = dict.fromkeys(section_of[name] for name in met if not row or section_of[name] not in held)
    edit = overlap_edit(survey, movement, f"claim {quote_names(sections)}")
    kind = " shunt" if route.on_sight else " long" if movement.mode == "long" else ""
    only = f" for {quote(route.name)}" * ((route.end, kind.strip() or "train") in survey.station.rows_at)
    reason = (
        f"overlap {row.name} does not claim {section}" if row else f"signal {route.end} has no{kind} overlap row{only}"
    )
    return Blame(reason, (edit,), (f"signal {route.end}",), (row or route).source)


def _release(survey: Survey, movement: Movement, other: Movement) -> Blame:
    """The fewest entries that would have kept the two apart, and the first section after which they may go."""
    route, stages, theirs = movement.route, survey.stages(movement.route), survey.stages(other.route)
    kept = [key for key, stage in reversed(stages.goes.items()) if stages.firsts[stage] == movement.first]
    for key in sorted(kept, key=lambda key: key[0] == "claim"):
        rest = [each for each in kept if each != key]
        if rest and not meeting_state(survey, movement.at(stages.at(movement.first, rest)), other):
            kept = rest
    path = survey.paths[route.name]
    rivals = [other.at(theirs.at(first)) for first in dict.fromkeys((other.first, 0, theirs.firsts[-1]))]
    later = [
        first for first in sections_left(survey.station, path).values() if movement.first < first < len(path.steps)
    ]
    colliding = (f for f in later[::-1] if any(meeting_state(survey, movement.at(stages.at(f)), r) for r in rivals))
    index = next(colliding, movement.first)
    edits = tuple(postponed(survey, route, kept, index))
    entries = f"`{'; '.join(map(spelled, kept))}`"
    free = next((first for first in later if first > index), None)
    when = f"release {entries} only after {last_left(survey, route, free)}" if free else f"hold {entries} to the end"
    release = next(each for each in stages.releases if key_of(each) == kept[0])
    return Blame(
        f"{route.name} releases {entries} after {last_left(survey, route, movement.first)}",
        edits,
        (f"route {route.name}",),
        route.entries.source_of("release after", release, route.source),
        f"in route {quote(route.name)}, {when}",
    )
