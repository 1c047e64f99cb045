"""What rows say while the points lie one way, and what is left of them after a release."""

from dataclasses import fields, replace

from tests.reference.track import OTHER


def named_points(entries):
    points = {point for point, _ in entries.locks + entries.flanks}
    for (point, _), block in entries.transfers:
        points |= {point} | named_points(block)
    return points | {point for settings, _ in entries.whens for point, _ in settings}


def in_force(entries, lie):
    """The row and those of its blocks that count while the points lie so; None if the row does not hold."""
    if any(lie[point] != position for point, position in entries.locks + entries.flanks):
        return None
    blocks = [entries]
    for (point, position), block in entries.transfers:
        if lie[point] != position:
            if (inner := in_force(block, lie)) is None:
                return None
            blocks += inner
    return blocks + [block for settings, block in entries.whens if all(lie[point] == at for point, at in settings)]


def every_block(entries):
    return [entries, *[inner for _, block in entries.transfers + entries.whens for inner in every_block(block)]]


def listed(blocks, *clauses):
    return {name for block in blocks for clause in clauses for name in getattr(block, clause)}


def positions_held(blocks, lie):
    """An entry with ``else`` holds its point whichever way it lies. A ``when`` holds none."""
    chosen = {(point, lie[point]) for block in blocks for (point, _), _ in block.transfers}
    return chosen | listed(blocks, "locks", "flanks")


def without(entries, gone, made=True):
    """`gone` has pairs of a keyword and a name. The vacancy checks stay, if they are sure to have been made."""
    sections = {name for clause, name in gone if clause in ("claim", "reserve")}
    clears = tuple(name for name in entries.clears if ("clear", name) not in gone)
    return replace(
        entries,
        locks=tuple(each for each in entries.locks if ("lock", each[0]) not in gone),
        flanks=tuple(each for each in entries.flanks if ("flank", each[0]) not in gone),
        transfers=tuple(each for each in entries.transfers if ("flank", each[0][0]) not in gone),
        claims=tuple(name for name in entries.claims if name not in sections),
        reserves=tuple(name for name in entries.reserves if name not in sections),
        clears=entries.clears + entries.claims if made else clears,
        stops=tuple(name for name in entries.stops if ("stop", name) not in gone),
        bars=tuple(name for name in entries.bars if ("bar", name) not in gone),
        whens=tuple(when._replace(then=without(when.then, gone, made=False)) for when in entries.whens),
    )


def pivot(track, one, other):
    """The points of the machine at which two rows can swing; None if they cannot."""
    ours, theirs = (track.implied(row.entries.locks + row.entries.flanks) for row in (one, other))
    machines = {track.machine(point) for point, position in ours if (point, OTHER[position]) in theirs}
    alike = (one.signal, one.kind, set(one.routes)) == (other.signal, other.kind, set(other.routes))
    torn = {
        track.machine(point) for held in (ours, theirs) for point, position in held if (point, OTHER[position]) in held
    }
    return machines.pop() if alike and len(machines) == 1 and not machines & torn else None


def transit(one, other, points):
    both = {
        each.name: getattr(one.entries, each.name) + getattr(other.entries, each.name) for each in fields(one.entries)
    }
    for clause in ("locks", "flanks"):
        both[clause] = tuple(setting for setting in both[clause] if setting[0] not in points)
    return replace(one, name=f"{one.name}\n{other.name}", entries=replace(one.entries, **both))
