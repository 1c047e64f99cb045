"""How names, ports and lists of them are spelled in the language."""

import re
import sys
from collections.abc import Iterable
from typing import cast

from verifier.model.layout import Port, Position, Setting

_BARE = re.compile(r"\w+(?:[/+-]\w+)*")
_ITEM = re.compile(r'"(?:[^"]|"")*"|[^\s,]+')


def quote(name: str) -> str:
    """A name as it is written: bare if it can be."""
    return name if _BARE.fullmatch(name) else quote_text(name)


def quote_text(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def quote_names(names: Iterable[str]) -> str:
    return " ".join(map(quote, names))


def quote_settings(settings: Iterable[Setting]) -> str:
    return ", ".join(f"{quote(point)} {position}" for point, position in settings)


def quote_port(port: Port) -> str:
    return f"{quote(port.element)}.{port.name}" if port.name else quote(port.element)


def unquote(token: str) -> str:
    """The name that a token spells, as one shared string however often it is read."""
    return sys.intern(token[1:-1].replace('""', '"') if token[0] == '"' else str(token))


def split_names(text: str) -> tuple[str, ...]:
    """The names of a list, with or without commas."""
    if '"' in text:
        return tuple(map(unquote, _ITEM.findall(text)))
    return tuple(map(sys.intern, text.replace(",", " ").split()))


def split_settings(text: str) -> tuple[Setting, ...]:
    """The settings of a list that the grammar has accepted."""
    words = split_names(text)
    positions = cast("list[Position]", [sys.intern(word.lower()) for word in words[1::2]])
    return tuple(map(Setting, words[::2], positions))


def split_port(token: str) -> Port:
    if token[-1] == '"' or "." not in token:
        return Port(unquote(token))
    element, _, name = token.rpartition(".")
    return Port(unquote(element), sys.intern(name.lower()))
