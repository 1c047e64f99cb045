"""Rule sets: a railway's rules as data, in TOML. specs/language.md gives the format."""

import os
import tomllib
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

from verifier.formats.draft import Draft
from verifier.formats.text import decode
from verifier.model.layout import Signal
from verifier.model.rules import Rule, Rules, parse_rule
from verifier.support.errors import Source, bad_input
from verifier.support.files import StrPath, read_bytes, resource
from verifier.support.numbers import Number, parse_number, show_number
from verifier.support.words import did_you_mean, listing


@dataclass(frozen=True)
class Band:
    """An overlap length, for signals within a gradient and with enough usable length."""

    overlap: Number
    max_gradient: Number | None = None
    min_usable: Number | None = None

    def may_hold(self, gradient: Number | None, usable: Number | None) -> bool:
        too_steep = None not in (gradient, self.max_gradient) and (gradient or 0) > (self.max_gradient or 0)
        return not too_steep and (usable is None or usable >= (self.min_usable or 0))

    def must_hold(self, gradient: Number | None, usable: Number | None) -> bool:
        known = (self.max_gradient is None or gradient is not None) and (self.min_usable is None or usable is not None)
        return known and self.may_hold(gradient, usable)


@dataclass(frozen=True)
class RuleSet:
    name: str
    rules: tuple[Rule, ...]
    train: tuple[Band, ...]
    shunt: tuple[Band, ...]


def rule_set_names() -> list[str]:
    """The rule sets that ship with the product."""
    return sorted(path.stem for path in resource("specs", "rulesets").glob("*.toml"))


def read_rule_set(name_or_file: StrPath) -> RuleSet:
    """A rule set that ships with the product, or else the one in a file. Raises `InputError`."""
    name, shipped = os.fspath(name_or_file), rule_set_names()
    source = Source(name)
    if name not in shipped and not os.path.exists(name):
        raise bad_input(source, f"no such rule set: expected {listing([*shipped, 'a file'], 'or')}")
    path = resource("specs", f"rulesets/{name}.toml") if name in shipped else name
    try:
        data = tomllib.loads(decode(read_bytes(path), name, Draft()), parse_float=parse_number)
    except (ValueError, RecursionError) as error:
        raise bad_input(source, f"not a valid rule set: {error}") from None
    _only(data, ("format", "rules", "train", "shunt"), source)
    if data.get("format") != 1:
        raise bad_input(source, "a rule set begins with 'format = 1'")
    rules = data.get("rules", [])
    if not isinstance(rules, list) or not all(isinstance(rule, str) for rule in rules):
        raise bad_input(source, "'rules' must be a list of rules in quotes")
    parsed = tuple(parse_rule(rule, source) for rule in rules)
    stated: dict[str, Rule] = {}
    for rule in parsed:
        if stated.setdefault(rule.key, rule) != rule:
            raise bad_input(source, f"'{rule}' contradicts '{stated[rule.key]}'")
    return RuleSet(name, parsed, _bands(data.get("train", []), source), _bands(data.get("shunt", []), source))


def _only(table: dict[str, Any], keys: tuple[str, ...], source: Source) -> None:
    for key in table:
        if key not in keys:
            raise bad_input(source, f"unknown key '{key}'{did_you_mean(key, keys)}")


def _bands(tables: object, source: Source) -> tuple[Band, ...]:
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise bad_input(source, "lengths are written as [[train]] and [[shunt]] tables")
    for table in tables:
        _only(table, ("overlap", "max-gradient", "min-usable"), source)
        numbers = all(isinstance(value, Number) and not isinstance(value, bool) for value in table.values())
        if not numbers or table.get("overlap", -1) < 0:
            raise bad_input(
                source, "each [[train]] and [[shunt]] needs an overlap of 0 or more, and holds only numbers"
            )
    if tables and len(tables[-1]) > 1:
        raise bad_input(source, "the last [[train]] and the last [[shunt]] must have no condition")
    return tuple(Band(table["overlap"], table.get("max-gradient"), table.get("min-usable")) for table in tables)


def apply_lengths(rule_set: RuleSet, draft: Draft, rules: Rules, overridden: Collection[str]) -> None:
    """Give each signal the lengths that the rule set asks for, unless that rule is `overridden`.

    A length that the signal states itself stays.
    """
    shunting = any(signal.kind != "main" for signal in draft.signals) or any(route.shunt for route in draft.routes)
    for key, shunt, wanted in (
        ("overlap", False, rule_set.train),
        ("overlap shunt", True, shunting and rule_set.shunt),
    ):
        if wanted and key in overridden:
            draft.notices.append(f"--rule '{key}' takes the place of the lengths in rule set {rule_set.name}")
        elif wanted:
            _apply(rule_set, draft, shunt, rules.overlap_shunt if shunt else rules.overlap)


def _apply(rule_set: RuleSet, draft: Draft, shunt: bool, general: Number) -> None:
    what = "shunting" if shunt else "train"
    ends = {route.end for route in draft.routes if not route.shunt}
    shortened: list[str] = []
    assumed: dict[Number, list[str]] = {}
    for index, signal in enumerate(draft.signals):
        if signal.kind == "shunt" and not shunt and signal.name not in ends:
            continue
        length, certain = _length(rule_set.shunt if shunt else rule_set.train, signal, shunt)
        own = signal.shunt_overlap if shunt else signal.overlap
        if own is None:
            draft.signals[index] = replace(signal, shunt_overlap=length) if shunt else replace(signal, overlap=length)
            if length < general:
                shortened.append(signal.name)
            if not certain:
                assumed.setdefault(length, []).append(signal.name)
        elif own < length:
            draft.notices.append(
                f"signal {signal.name} keeps its own {what} overlap of {show_number(own)} m, though rule set "
                f"{rule_set.name} {'asks' if certain else 'may ask'} for {show_number(length)} m"
            )
    if shortened:
        less = f"less than the station's {what} overlap of {show_number(general)} m"
        draft.notices.append(f"rule set {rule_set.name} asks for {less} at {listing(shortened)}")
    for length, names in assumed.items():
        draft.assume(
            Source(rule_set.name),
            f"a {what} overlap of {show_number(length)} m is assumed at {listing(names)}: the longest that rule set "
            f"{rule_set.name} could ask for without the gradient{' or the usable length' * shunt}",
        )


def _length(bands: tuple[Band, ...], signal: Signal, shunt: bool) -> tuple[Number, bool]:
    """The longest length that could apply, and whether the signal's data leave no other."""
    gradient = signal.shunt_gradient if shunt and signal.shunt_gradient is not None else signal.gradient
    possible = set()
    for band in bands:
        if band.may_hold(gradient, signal.usable):
            possible.add(band.overlap)
        if band.must_hold(gradient, signal.usable):
            break
    return max(possible), len(possible) == 1
