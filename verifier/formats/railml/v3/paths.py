"""Completes the locks of a route from its path. railML asks a route to list only the points that give it a choice."""

from dataclasses import dataclass

from verifier.formats.railml.v3.rows import Row
from verifier.model.layout import Port, Setting

_MAX_GUESSES = 500  # unlocked facing points tried in the search for a route's end
_IMPLIED = (
    "the interlocking is taken to lock the trailing points and derailers on a route's path, though the route does not "
    "list them; a missing lock of these cannot be found"
)


@dataclass(frozen=True, slots=True, eq=False)
class _Step:
    setting: Setting | None
    certain: bool
    """Whether the row's entries leave no other way on."""
    before: "_Step | None"


def lock_path(row: Row, start: str, end: str, trailing: bool) -> None:
    """Lock what the path passes with no choice: derailers, and with `trailing` also points and slips.

    A facing point that the row leaves open stays unlocked, and a row that leads nowhere stays as it is, so that the
    check reports both.
    """
    steps = _path(row, start, end)
    open_ = {step.setting.point for step in steps if step.setting and not step.certain}
    held, elements = row.held, row.assets.layout.elements
    for setting in (step.setting for step in steps if step.setting and step.setting.point not in open_):
        if setting in held or len(row.slip_ports.get(setting.point, ())) == 2:
            row.lock(setting)
        elif trailing or elements[setting.point].kind == "derailer":
            row.lock(setting)
            row.document.note(row.node.source, _IMPLIED, setting.point)


def _path(row: Row, start: str, end: str) -> list[_Step]:
    layout, held = row.assets.layout, row.held
    goal = layout.peer[layout.signals[end].port] if end in layout.signals else Port(end)
    pending: list[tuple[Port, _Step | None]] = [(layout.peer[layout.signals[start].port], None)]
    seen: set[Port] = set()
    guesses = 0
    while pending and guesses <= _MAX_GUESSES:
        port, last = pending.pop()
        if port == goal and last:
            return _unwound(last)
        if port in seen:
            continue
        seen.add(port)
        name, set_for = port.element, row.slip_ports.get(port.element, set())
        ways = [
            (Port(name, other), Setting(name, position) if position else None)
            for other, position in layout.elements[name].ways[port.name]
            if set_for <= {port.name, other}
        ]
        ways = [(exit_, setting) for exit_, setting in ways if not setting or setting.opposite not in held]
        guesses += len(ways) > 1
        pending += [(layout.peer[exit_], _Step(setting, len(ways) == 1, last)) for exit_, setting in reversed(ways)]
    return []


def _unwound(last: _Step) -> list[_Step]:
    steps = [last]
    while before := steps[-1].before:
        steps.append(before)
    return steps[::-1]
