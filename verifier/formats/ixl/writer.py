"""Writes a station as a station file. Reading the result gives an equal station, and writing that the same text."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from verifier.formats.ixl.reader import FORMAT
from verifier.model.layout import Element, Setting, Signal
from verifier.model.names import quote, quote_names, quote_port, quote_settings, quote_text
from verifier.model.rules import Rules
from verifier.model.station import Comment, Station
from verifier.model.table import NAME_CLAUSES, Entries, Overlap, Primary, Route
from verifier.support.errors import Source, printable
from verifier.support.numbers import Number, show_number

WIDTH = 110

_Statement = tuple[Source, list[str]]


def write_ixl(station: Station) -> str:
    """The text of the station, with the comments that it was read with."""
    comments: defaultdict[Source, list[Comment]] = defaultdict(list)
    for comment in station.comments:
        if comment.place in ("above", "beside"):
            comments[comment.anchor].append(comment)
    paragraphs = [
        [comment.text for comment in station.comments if comment.place == "head"],
        [f"format {FORMAT}", *([f"station {quote_text(printable(station.name))}"] if station.name else [])],
        _rules(station.rules),
        [f"assume {quote_text(assumption.text)}" for assumption in station.assumptions],
        *(_paragraph(group, comments) for group in _groups(station)),
        [comment.text for comment in station.comments if comment.place == "foot"],
    ]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines) + "\n"


def _groups(station: Station) -> Iterator[list[_Statement]]:
    yield [(e.source, [element_statement(e)]) for e in station.elements]
    yield [(k.source, [f"link {quote_port(k.one)} -- {quote_port(k.other)}"]) for k in station.links]
    yield [(s.source, [f"section {quote(s.name)} = {quote_names(s.elements)}"]) for s in station.sections]
    yield [(c.source, [f"couple {quote_names((c.one, c.other))}{' opposed' * c.opposed}"]) for c in station.couplings]
    yield [(s.source, [signal_statement(s)]) for s in station.signals]
    yield [(r.source, _route(r)) for r in station.routes]
    yield [(o.source, _overlap(o)) for o in station.overlaps]
    yield [(x.source, [f"exclude {quote_names((x.one, x.other))}"]) for x in station.exclusions]
    yield [(p.source, [_primary(p)]) for p in station.primaries]
    yield [
        (b.source, [f"button {quote_port(b.one)} -- {quote_port(b.other)}{' forbidden' * b.forbidden}"])
        for b in station.buttons
    ]


def _paragraph(statements: list[_Statement], comments: dict[Source, list[Comment]]) -> list[str]:
    lines: list[str] = []
    for source, (first, *rest) in statements:
        for comment in comments.pop(source, ()):
            if comment.place == "above":
                lines.append(comment.text)
            else:
                first += "  " + comment.text
        lines += [first, *rest]
    return lines


def _rules(rules: Rules) -> list[str]:
    defaults = Rules().spelled()
    stated = [rule for rule in rules.spelled() if rule.key in ("overlap", "flank") or rule not in defaults]
    return ["rules {", *(f"  {rule}" for rule in stated), "}"]


def _figures(**figures: Number | None) -> list[str]:
    return [f"{key.replace('_', '-')} {show_number(value)}" for key, value in figures.items() if value is not None]


def element_statement(e: Element) -> str:
    figures = _figures(length=e.length or None, clearance=e.clearance or None, speed=e.speed, diverging=e.diverging)
    flags = {"single": e.single, "shunt-only": e.shunt_only, "opposing-shunts": e.opposing_shunts, "through": e.through}
    side = [e.side] if e.side else []
    return " ".join([e.kind, quote(e.name), *figures, *side, *(flag for flag, on in flags.items() if on)])


def signal_statement(s: Signal) -> str:
    figures = _figures(
        setback=s.setback or None,
        overlap=s.overlap,
        shunt_overlap=s.shunt_overlap,
        gradient=s.gradient,
        shunt_gradient=s.shunt_gradient,
        usable=s.usable,
        max_rows=s.max_rows,
    )
    kind, style = [s.kind] if s.kind != "main" else [], [f"style {s.style}"] if s.style else []
    return " ".join(["signal", quote(s.name), "at", quote_port(s.port), *kind, *figures, *style])


def _route(r: Route) -> list[str]:
    return _row(f"route {quote(r.name)} from {quote(r.start)} to {quote(r.end)}{' shunt' * r.shunt}", r.entries)


def _overlap(o: Overlap) -> list[str]:
    kind, routes = f" {o.kind}" if o.kind != "train" else "", f" for {quote_names(o.routes)}" if o.routes else ""
    return _row(f"overlap {quote(o.name)} at {quote(o.signal)}{kind}{' fixed' * o.fixed}{routes}", o.entries)


def _primary(p: Primary) -> str:
    via = f" via {quote_settings(p.via)}" if p.via else ""
    return f"primary from {quote(p.start)} to {quote(p.end)}{' shunt' * p.shunt}{via}"


def _setting(setting: Setting) -> str:
    return quote_settings([setting])


def _row(head: str, entries: Entries) -> list[str]:
    lines = clauses(entries)
    if len(line := f"{head} {_inline(lines)}") <= WIDTH:
        return [line]
    return [head + " {", *(f"  {clause}" for clause in lines), "}"]


def _inline(lines: list[str]) -> str:
    return f"{{ {'; '.join(lines)} }}" if lines else "{ }"


def clauses(entries: Entries) -> list[str]:
    """The clauses of a row. A long list is written as several clauses."""
    lines = _wrapped("lock", map(_setting, entries.locks), ", ")
    for clause in ("claim", "reserve"):
        lines += _wrapped(clause, map(quote, getattr(entries, NAME_CLAUSES[clause])), " ")
    lines += _wrapped("flank", map(_setting, entries.flanks), ", ")
    lines += [f"flank {_setting(t.setting)} else {_inline(clauses(t.otherwise))}" for t in entries.transfers]
    for clause in ("stop", "bar", "clear", "conflicts"):
        lines += _wrapped(clause, map(quote, getattr(entries, NAME_CLAUSES[clause])), " ")
    return lines


def _wrapped(keyword: str, items: Iterable[str], separator: str) -> list[str]:
    lines: list[str] = []
    for item in items:
        if lines and len(lines[-1]) + len(separator) + len(item) <= WIDTH - 2:
            lines[-1] += separator + item
        else:
            lines.append(f"{keyword} {item}")
    return lines
