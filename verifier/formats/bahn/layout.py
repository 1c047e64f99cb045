"""Reads a BahnDSL layout into a draft. Each segment of a block becomes a track, and each segment a section."""

import re
from collections import defaultdict
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import cast

from lark import Lark, Token, Tree, UnexpectedInput

from verifier.formats.draft import Draft
from verifier.formats.parsing import make_parser, syntax_fault
from verifier.formats.text import decode
from verifier.model.layout import Element, Kind, Link, Port, Section, Signal
from verifier.model.rules import Rule
from verifier.support.errors import InputError, Source
from verifier.support.numbers import PLACES, Number, exact, parse_number
from verifier.support.words import did_you_mean, listing

_WORDING = {
    **dict.fromkeys(("NAME", "MORE_NAME", "_BOARD"), "a name"),
    "PLACE": "a signal or a port, such as 'block1.up'",
    "_ADDRESS": "a number",
    "QUANTITY": "a number with its unit",
    "FUNCTIONS": "the end of the file",
}
_METRES: dict[str, Number] = {"mm": Fraction(1, 1000), "cm": Fraction(1, 100), "m": 1, "km": 1000}
_POINT_PORTS = {"stem": "toe", "straight": "normal", "side": "reverse"}
_CROSSING_PORTS = {"down1": "a1", "up2": "b1", "down2": "a2", "up1": "b2"}
_MAIN_SIGNALS = ("entry", "exit", "block", "halt", "composite")
_NO_ROUTE_ENDS = ("distant", "platformlight")


@cache
def _parser() -> Lark:
    return make_parser("bahn.lark")


def read_layout(data: bytes, file: str, draft: Draft) -> None:
    """Raises `InputError` if the file cannot be parsed."""
    text = draft.texts[file] = decode(data, file, draft)
    try:
        tree = _parser().parse(text)
    except UnexpectedInput as error:
        raise InputError([syntax_fault(_parser(), error, text, file, _WORDING)]) from None
    before = len(draft.faults)
    _Layout(file, draft, tree).read()
    if len(draft.faults) > before:  # what is missing from the layout would only give follow-on faults
        raise InputError(draft.faults[before:])


def _tokens(tree: Tree[Token]) -> list[Token]:
    """All of one type, since tokens of different types are unequal even if they spell the same name."""
    return [Token.new_borrow_pos("NAME", child, child) for child in tree.children if isinstance(child, Token)]


class _Layout:
    def __init__(self, file: str, draft: Draft, tree: Tree[Token]) -> None:
        self.file, self.draft = file, draft
        self.name = _tokens(tree)[0]
        self.parts: defaultdict[str, list[Tree[Token]]] = defaultdict(list)
        for child in tree.children:
            if isinstance(child, Tree):
                self.parts[str(child.data)].append(child)
        self.lengths: dict[str, Number | None] = {}
        self.signals: dict[str, str] = {}
        self.ports: dict[str, Port] = {}
        """By their names in the file, such as ``block1.up``."""
        self.block_ends: dict[str, Source] = {}
        self.placed: set[str] = set()

    def at(self, token: Token) -> Source:
        return Source(self.file, token.line or 0, token.column or 0)

    def read(self) -> None:
        draft, source = self.draft, self.at(self.name)
        draft.default_name = str(self.name)
        draft.default_rules += [
            Rule("overlap", 0, source),
            Rule("flank", "off", source),
            Rule("conflicts", "complete", source),
        ]
        for name, length in map(_tokens, self.parts["segment"]):
            self.define(self.lengths, "segment", name)
            self.lengths[str(name)] = self.quantity(length, _METRES)
        signals = [_tokens(tree) for tree in self.parts["signal"]]
        signals += [[Token("NAME", "composite"), _tokens(tree)[0]] for tree in self.parts["composite"]]
        for kind, name in signals:
            self.define(self.signals, "signal", name)
            self.signals[str(name)] = str(kind)
        for block in self.parts["block"]:
            self.block(block)
        self.junctions()
        self.connections()
        draft.other_names |= self.signals.keys() | (self.lengths.keys() - self.placed)
        if spare := [name for name in self.lengths if name not in self.placed]:
            draft.assume(source, f"left out, as part of no block, point or crossing: {listing(spare)}")
        draft.assume(
            source, "BahnDSL gives no clearances or point sizes: a point or crossing is as long as its segment"
        )

    def define(self, known: dict[str, str] | dict[str, Number | None], what: str, name: Token) -> None:
        if name in known:
            self.draft.fault(self.at(name), f"{what} '{name}' is defined twice")

    def quantity(self, token: Token, units: dict[str, Number]) -> Number | None:
        number, unit = cast("re.Match[str]", re.fullmatch(r"([0-9.]+)\s*(.*)", token)).groups()
        try:
            return exact(round(Fraction(parse_number(number) * units[unit]), PLACES))
        except (KeyError, ValueError):
            self.draft.fault(self.at(token), f"expected a number in {listing(units, 'or')}, not '{token}'")
            return None

    def length(self, segment: Token) -> Number | None:
        if segment not in self.lengths:
            self.draft.fault(self.at(segment), f"unknown segment '{segment}'{did_you_mean(segment, self.lengths)}")
        self.placed.add(str(segment))
        return self.lengths.get(segment)

    def block(self, tree: Tree[Token]) -> None:
        name, subtrees = _tokens(tree)[0], [child for child in tree.children if isinstance(child, Tree)]
        segments = [token for part in subtrees if part.data != "limit" for token in _tokens(part)]
        speeds = [self.quantity(_tokens(part)[0], {"km/h": 1}) for part in subtrees if part.data == "limit"]
        for segment in segments:
            track = Element(
                str(segment), "track", self.length(segment), speed=next(iter(speeds), None), source=self.at(segment)
            )
            self.draft.elements.append(track)
        self.draft.links += [Link(Port(str(a), "b"), Port(str(b), "a"), self.at(b)) for a, b in pairwise(segments)]
        if f"{name}.up" in self.ports:
            self.draft.fault(self.at(name), f"block '{name}' is defined twice")
        for end, port in (("down", Port(str(segments[0]), "a")), ("up", Port(str(segments[-1]), "b"))):
            self.ports[f"{name}.{end}"], self.block_ends[f"{name}.{end}"] = port, self.at(name)

    def junctions(self) -> None:
        """A point that is linked by the ports of a crossing is a double slip."""
        places = {str(place) for tree in self.parts["connection"] for place in _tokens(tree)}
        sections: defaultdict[str, list[Token]] = defaultdict(list)
        for tree in self.parts["point"] + self.parts["crossing"]:
            name, segment = _tokens(tree)[:2]
            slip = any(f"{name}.{port}" in places for port in _CROSSING_PORTS)
            kind: Kind = "crossing" if tree.data == "crossing" else "slip" if slip else "point"
            self.draft.elements.append(Element(str(name), kind, self.length(segment), source=self.at(name)))
            for theirs, ours in (_POINT_PORTS if kind == "point" else _CROSSING_PORTS).items():
                self.ports[f"{name}.{theirs}"] = Port(str(name), ours)
            sections[str(segment)].append(name)
        tracks = {element.name for element in self.draft.elements if element.kind == "track"}
        for segment_name, names in sections.items():
            members = (*map(str, names), *([segment_name] if segment_name in tracks else []))
            self.draft.sections.append(Section(segment_name, members, self.at(names[0])))

    def connections(self) -> None:
        draft, ignored = self.draft, []
        for tree in self.parts["connection"]:
            one, other = sorted(_tokens(tree), key=lambda place: place not in self.signals)
            kind = self.signals.get(one)
            if unknown := [place for place in (one, other)[bool(kind) :] if place not in self.ports]:
                hint = did_you_mean(unknown[0], [*self.ports, *self.signals])
                draft.fault(self.at(unknown[0]), f"unknown port or signal '{unknown[0]}'{hint}")
            elif kind is None:
                draft.links.append(Link(self.ports[one], self.ports[other], self.at(one)))
                self.block_ends.pop(one, None)
                self.block_ends.pop(other, None)
            elif kind in _NO_ROUTE_ENDS:
                ignored.append(str(one))
            elif kind in (*_MAIN_SIGNALS, "shunting"):
                signal = Signal(
                    str(one), self.ports[other], "shunt" if kind == "shunting" else "main", source=self.at(one)
                )
                draft.signals.append(signal)
            else:
                kinds = listing((*_MAIN_SIGNALS, "shunting", *_NO_ROUTE_ENDS), "or")
                draft.fault(self.at(one), f"signal {one} is of the unknown type '{kind}'; expected {kinds}")
        for end, source in self.block_ends.items():
            draft.elements.append(Element(end.replace(".", "-"), "buffer", source=source))
            draft.links.append(Link(self.ports[end], Port(end.replace(".", "-")), source))
        if self.block_ends:
            draft.assume(self.at(self.name), f"block ends with no link are buffers: {listing(self.block_ends)}")
        if ignored:
            draft.assume(self.at(self.name), f"left out, as signals that end no route: {listing(ignored)}")
