"""Reads station files into a draft."""

import re
import threading
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import Any, cast, get_args

from lark import Lark, Token, Transformer, UnexpectedInput

from verifier.formats.draft import Draft
from verifier.formats.ixl.comments import find_comments
from verifier.formats.parsing import make_parser, syntax_fault
from verifier.formats.text import decode
from verifier.model.layout import Coupling, Element, Kind, Link, Position, Section, Signal
from verifier.model.names import split_names, split_port, split_settings, unquote
from verifier.model.rules import parse_rule
from verifier.model.table import (
    NAME_CLAUSES,
    SETTING_CLAUSES,
    Button,
    Entries,
    Exclusion,
    Origin,
    Overlap,
    OverlapKind,
    Primary,
    Route,
    Transfer,
)
from verifier.support.errors import Fault, InputError, Source, bad_input
from verifier.support.numbers import parse_number
from verifier.support.words import did_you_mean

FORMAT = 1

_FIELDS = NAME_CLAUSES | SETTING_CLAUSES
_WORDING = {
    "NAME": "a name",
    "NAMES": "one or more names",
    "SETTINGS": "a point with its position, such as 'P1 normal' (or reverse, on, off)",
    "PORT": "a port, such as 'T1.a'",
    "NUMBER": "a number",
    "RULE": "a rule, such as 'overlap 50'",
    "_SEP": "the end of the line",
}
_MAX_SYNTAX_FAULTS = 10
_ONE_LINE_BLOCK = re.compile(r"[^{}]*(\{[^{}]*\}[^{}]*)?")


def read_ixl(data: bytes, file: str, draft: Draft) -> None:
    """Add the statements of a station file to the draft. Raises `InputError` if the file cannot be parsed."""
    text = draft.texts[file] = decode(data, file, draft)
    statements = _parse(text, file, draft)
    draft.comments.extend(find_comments(text, statements))


def _with_position_hint(fault: Fault, lines: list[str]) -> Fault:
    """A point and its position are one token, so the parser stops at the point when the position is misspelt."""
    rest = lines[fault.source.line - 1][fault.source.column - 1 :]
    if _WORDING["SETTINGS"] in fault.message and (position := re.match(r"\S+\s+(\w+)", rest)):
        return fault._replace(message=fault.message + did_you_mean(position[1], get_args(Position)))
    return fault


def _parse(text: str, file: str, draft: Draft) -> list[tuple[Source, int]]:
    parser, builder = _parser(threading.get_ident())
    faults: list[Fault] = []
    while len(faults) < _MAX_SYNTAX_FAULTS:
        builder.begin(file, Draft() if faults else draft)
        try:
            parser.parse(text + "\n")
        except UnexpectedInput as error:
            lines = text.split("\n")
            faults.append(_with_position_hint(syntax_fault(parser, error, text + "\n", file, _WORDING), lines))
            index = faults[-1].source.line - 1
            if (
                not lines[index].strip()
                or not _ONE_LINE_BLOCK.fullmatch(lines[index])
                or "file ends" in faults[-1].message
            ):
                break
            lines[index] = ""  # the line stands for itself, so the rest can be parsed without it
            text = "\n".join(lines)
        else:
            break
        finally:
            statements, count = builder.end()
    if faults:
        raise InputError(faults)
    if not count:
        raise bad_input(Source(file, 1), "the file is empty: it has only comments")
    return statements


@cache
def _parser(thread: int) -> tuple[Lark, "_Builder"]:
    builder = _Builder()
    return make_parser("station.lark", builder), builder


class _Builder(Transformer[Token, None]):
    """Lark calls the method of each rule's name as soon as it has read that rule."""

    def begin(self, file: str, draft: Draft) -> None:
        self._file, self._draft = file, draft
        self._statements: list[tuple[Source, int]] = []
        self._count = self._last_line = 0

    def end(self) -> tuple[list[tuple[Source, int]], int]:
        """The statements that can carry comments, and how many of any kind there were."""
        result = self._statements, self._count
        self.begin("", Draft())
        return result

    def _at(self, token: Token) -> Source:
        return Source(self._file, token.line or 0, token.column or 0)

    def _anchor(self, keyword: Token) -> Source:
        source = self._at(keyword)
        self._statements.append((source, max(source.line, self._last_line)))
        return source

    def _options(self, tokens: list[Token]) -> dict[str, Any]:
        """The options of an element or a signal, by the name of their field."""
        options: dict[str, Any] = {}
        rest: Iterator[Token] = iter(tokens)
        for token in rest:
            key = token.lower().replace("-", "_")
            value: Any = True
            if token.type in ("SIDE", "SIGNAL_KIND"):
                key, value = "side" if token.type == "SIDE" else "kind", key
            elif token.type == "STYLE":
                value = next(rest).lower()
            elif token.type not in ("TRACK_FLAG", "SINGLE"):
                number = next(rest)
                try:
                    value = parse_number(str(number))
                except ValueError as error:
                    self._draft.fault(self._at(number), str(error))
                    continue
            if key in options:
                self._draft.fault(self._at(token), f"the {key.replace('_', '-')} is given twice")
            options[key] = value
        return options

    def start(self, statements: list[None]) -> None:
        self._count = len(statements)

    def format(self, items: list[Token]) -> None:
        if items[1] != str(FORMAT):
            raise bad_input(self._at(items[1]), f"format {items[1]} is not known; this release reads format {FORMAT}")

    def station(self, items: list[Token]) -> None:
        self._draft.names.append((unquote(items[1]), self._at(items[0])))

    def assume(self, items: list[Token]) -> None:
        self._draft.assume(self._at(items[0]), unquote(items[1]))

    def rules(self, items: list[Token]) -> None:
        for token in items[1:]:
            try:
                self._draft.rules.append(parse_rule(token, self._at(token)))
            except InputError as error:
                self._draft.faults.extend(error.faults)

    def element(self, items: list[Token]) -> None:
        kind = cast("Kind", items[0].lower())
        options = self._options(items[2:])
        if kind == "derailer":
            options.setdefault("length", 0)
        self._draft.elements.append(Element(unquote(items[1]), kind, source=self._anchor(items[0]), **options))

    def link(self, items: list[Token]) -> None:
        self._draft.links.append(Link(split_port(items[1]), split_port(items[2]), self._anchor(items[0])))

    def section(self, items: list[Token]) -> None:
        self._draft.sections.append(Section(unquote(items[1]), split_names(items[2]), self._anchor(items[0])))

    def couple(self, items: list[Token]) -> None:
        coupling = Coupling(unquote(items[1]), unquote(items[2]), len(items) > 3, self._anchor(items[0]))
        self._draft.couplings.append(coupling)

    def signal(self, items: list[Token]) -> None:
        source, options = self._anchor(items[0]), self._options(items[3:])
        self._draft.signals.append(Signal(unquote(items[1]), split_port(items[2]), source=source, **options))

    def route(self, items: list[Any]) -> None:
        keyword, name, start, end, shunt, entries = items
        route = Route(unquote(name), unquote(start), unquote(end), bool(shunt), entries, self._anchor(keyword))
        self._draft.routes.append(route)

    def overlap(self, items: list[Any]) -> None:
        keyword, name, signal, word, fixed, routes, entries = items
        kind = cast("OverlapKind", word.lower() if word else "train")
        names, source = split_names(routes or ""), self._anchor(keyword)
        self._draft.overlaps.append(Overlap(unquote(name), unquote(signal), kind, names, entries, bool(fixed), source))

    def exclude(self, items: list[Token]) -> None:
        self._draft.exclusions.append(Exclusion(unquote(items[1]), unquote(items[2]), self._anchor(items[0])))

    def primary(self, items: list[Any]) -> None:
        keyword, start, end, shunt, via = items
        primary = Primary(unquote(start), unquote(end), bool(shunt), split_settings(via or ""), self._anchor(keyword))
        self._draft.primaries.append(primary)

    def button(self, items: list[Token]) -> None:
        button = Button(split_port(items[1]), split_port(items[2]), len(items) > 3, self._anchor(items[0]))
        self._draft.buttons.append(button)

    def names(self, items: list[Token]) -> tuple[Origin, str, tuple[Any, ...], tuple[Transfer, ...]]:
        clause, names = items[0].lower(), split_names(items[1])
        return Origin(clause, names, self._at(items[0])), _FIELDS[clause], names, ()

    def settings(self, items: list[Any]) -> tuple[Origin, str, tuple[Any, ...], tuple[Transfer, ...]]:
        """An ``else`` block belongs to the last setting before it."""
        clause = items[0].lower()
        listed = plain = split_settings(items[1])
        transfers: tuple[Transfer, ...] = ()
        for before, item in pairwise(items[1:]):
            if not isinstance(item, Entries):
                more = split_settings(item)
                listed, plain = listed + more, plain + more
            elif isinstance(before, Entries):
                self._draft.fault(self._at(items[0]), "a flank entry has two else blocks; nest one in the other")
            else:
                plain, transfers = plain[:-1], (*transfers, Transfer(plain[-1], item))
        return Origin(clause, listed, self._at(items[0])), _FIELDS[clause], plain, transfers

    def block(self, clauses: list[tuple[Origin, str, tuple[Any, ...], tuple[Transfer, ...]]]) -> Entries:
        fields: dict[str, Any] = {"transfers": ()}
        for origin, name, items, transfers in clauses:
            fields[name] = fields[name] + items if name in fields else items
            fields["transfers"] += transfers
            self._last_line = max(self._last_line, origin.source.line)
        return Entries(origins=tuple([clause[0] for clause in clauses]), **fields)
