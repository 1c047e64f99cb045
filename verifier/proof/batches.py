"""Divides the pairs of routes into batches of neighbours, so that the work grows in step with the station."""

from collections import defaultdict
from typing import NamedTuple

from verifier.model.table import Mode, Route
from verifier.track.survey import Survey

BATCH_SIZE = 256


class Batch(NamedTuple):
    """Stands for every pair of one of `firsts` and another of `seconds`."""

    mode: Mode
    firsts: list[Route]
    seconds: list[Route]


def batches(survey: Survey, mode: Mode) -> list[Batch]:
    """Batches that hold every pair of routes whose footprints share an element.

    That is the only reason for which a pair is left out, and it comes from the layout alone.
    """
    station, place = survey.station, survey.network.place
    routes = sorted(survey.routes, key=lambda route: place[station.signal[route.start].port.element])
    footprints = [survey.footprint(route, mode) for route in routes]
    users: defaultdict[str, list[int]] = defaultdict(list)
    for index, footprint in enumerate(footprints):
        for element in footprint:
            users[element].append(index)
    found = []
    for start in range(0, len(routes), BATCH_SIZE):
        elements = set[str]().union(*footprints[start : start + BATCH_SIZE])
        near = set[int]().union(*[users[element] for element in elements])
        seconds = [routes[index] for index in sorted(near) if index >= start]  # earlier batches have had their pairs
        found.append(Batch(mode, routes[start : start + BATCH_SIZE], seconds))
    return found
