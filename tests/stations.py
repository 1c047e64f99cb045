"""Stations for tests: from text, from the cases, and at random."""

import random
from dataclasses import replace
from pathlib import Path

from hypothesis import assume, note
from hypothesis import strategies as st

from verifier import InputError, derive, load
from verifier.formats.draft import Draft
from verifier.formats.ixl.reader import read_ixl
from verifier.formats.ixl.writer import write_ixl
from verifier.model.layout import POSITIONS, Setting
from verifier.model.rules import Rules
from verifier.model.table import Entries, Exclusion, Overlap, Transfer

ROOT = Path(__file__).resolve().parent.parent
CASES = ROOT / "cases"


def parse(text):
    draft = Draft(files=["test.ixl"])
    read_ixl(text.encode(), "test.ixl", draft)
    return draft.finish(Rules().changed(draft.stated_rules().values()))


def case(name, **options):
    (file,) = CASES.glob(f"*/{name}.ixl")
    return load(file, **options)


def case_text(name, *edits):
    """The text of a case, with each (old, new) replaced."""
    (file,) = CASES.glob(f"*/{name}.ixl")
    return edited(file.read_text(encoding="utf-8"), *edits)


def edited(text, *edits):
    for old, new in edits:
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    return text


def chain(*ports):
    """Links along a line. A bare track name stands for its ports a and b; ``P1.toe>normal`` for a way through."""
    ends = []
    for port in ports:
        name, _, way = port.partition(".")
        inner = port not in (ports[0], ports[-1])
        ends += [f"{name}.{end}" for end in (way or "a>b").split(">")] if inner else [port]
    return "".join(f"link {one} -- {other}\n" for one, other in zip(ends[::2], ends[1::2], strict=True))


class _Writer:
    """Lengths are multiples of 5 or 10 m, so that stretches often end exactly where others begin."""

    def __init__(self, rng):
        self.rng, self.lines, self.movable, self.names, self.spots = rng, [], [], [], []

    def add(self, kind):
        rng, name = self.rng, f"{kind[0].upper()}{len(self.lines)}"
        options = ""
        if kind == "track":
            options = f"length {rng.choice([10, 20, 30, 50, 100, 12.5])} speed {rng.choice([80, 120, 120])}"
            options += " opposing-shunts" * (rng.random() < 0.3) + " shunt-only" * (rng.random() < 0.04)
            self.spots += [f"{name}.{port} setback {rng.choice([0, 0, 5, 10])}" for port in "ab"]
        elif kind == "derailer":
            options = f"length {rng.choice([0, 0, 5])}"
        elif kind not in ("buffer", "boundary"):
            options = f"length {rng.choice([25, 30, 40])} clearance {rng.choice([0, 5, 10])}"
            options += f" diverging {rng.choice([40, 40, 80, 120])}" * (kind != "crossing")
            options += " single" * (kind == "slip" and rng.random() < 0.4)
            options += rng.choice(["", " left", " right"]) * (kind == "point")
        self.lines.append(f"{kind} {name} {options}")
        self.movable += [name] * (kind in POSITIONS)
        self.names += [name] * bool(options)
        return name

    def link(self, one, other, tracks=0.6):
        for kind, chance in (("track", tracks), ("derailer", 0.08), ("track", 0.1)):
            if self.rng.random() < chance:
                name = self.add(kind)
                self.lines.append(f"link {one} -- {name}.a")
                one = f"{name}.b"
        self.lines.append(f"link {one} -- {other}")

    def end(self):
        return self.add(self.rng.choice(["buffer", "boundary", "boundary"]))

    def text(self, signals, shunting):
        rng = self.rng
        spots = self.spots + [port for line in self.lines if line[:4] == "link" for port in line.split()[1::2]]
        spots = [spot for spot in spots if " " in spot or rng.random() < 0.1]
        spots = list({spot.split()[0]: spot for spot in spots}.values())
        for number, spot in enumerate(rng.sample(spots, min(signals, len(spots)))):
            kind = rng.choice(["main", "main", "shunt", "combined"]) if shunting else "main"
            own = f" overlap {rng.choice([0, 20, 80])}" * (rng.random() < 0.1)
            self.lines.append(f"signal G{number} at {spot} {kind}{own}")
        while len(self.movable) > 1 and rng.random() < 0.25:
            pair = self.movable.pop(rng.randrange(len(self.movable))), rng.choice(self.movable)
            self.lines.append(f"couple {' '.join(pair)}{' opposed' * (rng.random() < 0.3)}")
        while len(self.names) > 1 and rng.random() < 0.4:
            at = rng.randrange(len(self.names) - 1)
            self.lines.append(f"section Z{len(self.lines)} = {self.names.pop(at)} {self.names.pop(at)}")
        return "\n".join(self.lines) + "\n"


def tangle(rng, junctions=3, signals=5, shunting=True):
    """Junctions whose ports are joined at random, which gives loops and triangles."""
    writer, ports = _Writer(rng), []
    for _ in range(rng.randint(1, junctions)):
        kind = rng.choice(["point", "point", "point", "slip", "crossing"])
        name = writer.add(kind)
        ports += [
            f"{name}.{p}" for p in (("toe", "normal", "reverse") if kind == "point" else ("a1", "a2", "b1", "b2"))
        ]
    ports += [writer.end() for _ in range(rng.choice([0, 2, 2, 4]) + len(ports) % 2)]
    rng.shuffle(ports)
    for one, other in zip(ports[::2], ports[1::2], strict=True):
        writer.link(one, other)
    return writer.text(signals, shunting)


def ladder(rng, junctions=3, signals=5, shunting=True, entries=False):
    """Parallel lines with crossovers, slips and sidings. With `entries`, each line has a signal at both ends."""
    writer = _Writer(rng)
    lines = [writer.end() for _ in range(rng.randint(2, 3))]
    homes = []

    def through(line, kind, entry, out, tracks=0.6):
        name = writer.add(kind)
        writer.link(lines[line], f"{name}.{entry}", tracks)
        lines[line] = f"{name}.{out}"
        return name

    def home(port):
        for line in range(len(lines)):
            homes.append(f"{through(line, 'track', 'a', 'b', 0)}.{port}")

    home("b")
    for _ in range(rng.randint(1, junctions)):
        line, draw = rng.randrange(len(lines) - 1), rng.random()
        one, other = rng.sample([line, line + 1], 2)
        if draw < 0.7:
            legs = [f"{through(one, 'point', 'toe', 'normal')}", f"{through(other, 'point', 'normal', 'toe')}"]
            writer.link(f"{legs[0]}.reverse", f"{legs[1]}.reverse", 0.3)
        elif draw < 0.85:
            name = through(one, rng.choice(["slip", "slip", "crossing"]), "a1", "b2")
            writer.link(lines[other], f"{name}.a2")
            lines[other] = f"{name}.b1"
        else:
            writer.link(f"{through(one, 'point', *rng.sample(['toe', 'normal'], 2))}.reverse", writer.end(), 1)
    home("a")
    for port in lines:
        writer.link(port, writer.end(), 0)
    text = writer.text(signals, shunting)
    homes = [port for port in homes if entries and f" at {port} " not in text]
    return text + "".join(f"signal H{number} at {port}\n" for number, port in enumerate(homes))


def throat(rng, signals=2):
    """A signal before a fan of junctions, so that its overrun has many ways, and other lines join them."""
    writer, fixed = _Writer(rng), []

    def approach():
        lead, last = writer.add("track"), writer.add("track")
        writer.link(writer.add("boundary"), f"{lead}.a", 0)
        writer.lines.append(f"link {lead}.b -- {last}.a")
        fixed.extend([f"{lead}.b", f"{last}.b"])
        return f"{last}.b"

    ports = [approach()]
    for number in range(rng.randint(2, 3)):
        kind = rng.choice(["facing", "facing", "trailing", "trailing", "slip", "crossing"]) if number else "facing"
        name, legs = writer.add(kind if kind in ("slip", "crossing") else "point"), rng.sample(["normal", "reverse"], 2)
        entries, exits = {"facing": (["toe"], legs), "trailing": (legs, ["toe"])}.get(
            kind, (["a1", "a2"], ["b1", "b2"])
        )
        for entry in entries:
            joins = ports and (entry == entries[0] or rng.random() < 0.4)
            writer.link(ports.pop(rng.randrange(len(ports))) if joins else approach(), f"{name}.{entry}", 0.8)
        ports += [f"{name}.{port}" for port in exits]
    for port in ports:
        writer.link(port, writer.end(), 1)
    text = writer.text(signals, True)
    return text + "".join(f"signal H{n} at {port}\n" for n, port in enumerate(fixed) if f" at {port} " not in text)


def rules(rng, levels=True):
    lines = [f"overlap {rng.choice([0, 20, 35, 50, 50, 90])}", f"overlap shunt {rng.choice([0, 0, 15, 40])}"]
    lines += [f"overlap long {rng.choice([30, 120])}"] * (rng.random() < 0.3)
    for rule in ("flank", "flank shunt", "detection", "detection shunt", "detection overlap") if levels else ():
        lines += [f"{rule} {rng.choice(['required', 'advisory', 'off'])}"] * (rng.random() < 0.15)
    lines += ["conflicts complete"] * (levels and rng.random() < 0.1)
    return "rules { " + "; ".join(lines) + " }\n"


def random_layout(rng):
    return parse(rng.choice([tangle, ladder])(rng, signals=rng.randint(3, 7)) + rules(rng))


def random_table(rng, most_routes=14):
    """A derived table for a random layout; None if the layout has no route, or too many to enumerate quickly."""
    try:
        station = derive(random_layout(rng), overlaps=rng.choice(["zone", "directional"])).station
    except InputError:
        return None
    return station if len(station.routes) <= most_routes else None


def damaged(rng, station):
    """Entries are dropped, flipped, weakened, passed on and made up, and rows dropped or narrowed."""
    rate = rng.choice([0.02, 0.1, 0.3, 0.6])
    settings, sections = list(station.lie), sorted(set(station.section_of.values()))
    signals, names = list(station.signal), list(station.route)

    def often(factor=1.0):
        return rng.random() < rate * factor

    def changed(items, pool, factor=1.0):
        return (*[item for item in items if not often(factor)], *rng.sample(pool, bool(pool) and often(factor / 3)))

    def entries(old, depth=0):
        locks, flanks = (
            tuple(Setting(*s).opposite if often(0.05) else s for s in changed(some, settings, factor))
            for some, factor in ((old.locks, 0.15), (old.flanks, 1))
        )
        passed = [s for s in (*flanks, *rng.sample(settings, bool(settings))) if depth < 2 and often(0.5)]
        claims = changed(old.claims, sections)
        block = Entries(
            flanks=tuple(rng.sample(settings, bool(settings) and rng.random() < 0.5)),
            claims=tuple(rng.sample(sections, rng.randint(0, 1))),
            stops=tuple(rng.sample(signals, rng.randint(0, 1))),
        )
        transfers = [(setting, own) for setting, own in old.transfers if not often()] + [(s, block) for s in passed]
        return Entries(
            locks=locks,
            claims=claims,
            clears=changed(old.clears, sections) + tuple(s for s in old.claims if s not in claims and often(2)),
            reserves=changed(old.reserves, sections),
            flanks=tuple(setting for setting in flanks if setting not in passed),
            transfers=tuple(Transfer(setting, entries(own, depth + 1)) for setting, own in transfers),
            stops=changed(old.stops, signals),
            bars=changed(old.bars, signals),
        )

    def route(old):
        conflicts = changed(old.entries.conflicts, [name for name in names if name != old.name], 1.5)
        return replace(old, entries=replace(entries(old.entries), conflicts=conflicts))

    def overlap(old):
        ending = [each.name for each in station.routes if each.end == old.signal]
        only = tuple(rng.sample(ending, 1)) if ending and often(0.5) else old.routes
        return replace(old, routes=only, entries=entries(old.entries))

    rows = [*station.overlaps, *[Overlap("extra", rng.choice(signals), rng.choice(["train", "shunt"]))] * often()]
    exclusions = [Exclusion(*rng.sample(names, 2)) for _ in names[1:] if often(0.3)]
    return replace(
        station,
        routes=tuple(map(route, station.routes)),
        overlaps=tuple(overlap(row) for row in rows if not often(0.5)),
        exclusions=changed(station.exclusions, []) + tuple(exclusions),
    )


def drawn(make):
    """A strategy for what `make` gives for a random generator, unless that is None. A failure shows the station."""

    @st.composite
    def strategy(draw):
        station = make(random.Random(draw(st.integers(0, 2**32))))
        assume(station)
        note(write_ixl(station))
        return station

    return strategy()


def random_damaged(rng):
    station = random_table(rng)
    return station and damaged(rng, station)
