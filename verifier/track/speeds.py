"""The speeds that a layout allows."""

from collections.abc import Iterable

from verifier.model.station import Station
from verifier.support.numbers import Number
from verifier.track.network import Step


def diverges(step: Step) -> bool:
    return step.setting is not None and step.setting.position == "reverse"


def speed_of(station: Station, step: Step) -> Number | None:
    """In km/h; None if the layout gives none."""
    element = station.element[step.element]
    limits = (element.speed, element.diverging if diverges(step) else None)
    return min((limit for limit in limits if limit is not None), default=None)


def lowest_speed(station: Station, steps: Iterable[Step]) -> Number | None:
    """What the start signal of a path may show."""
    return min((speed for step in steps if (speed := speed_of(station, step)) is not None), default=None)
