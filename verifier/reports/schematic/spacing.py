"""Places things along one axis: each far enough from the next, and connected ones as near as that allows."""

from collections import defaultdict, deque

import networkx as nx


class Spacing:
    """A linear programme over whole numbers, solved through its dual, a circulation of least cost."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._gaps: dict[tuple[int, int], int] = {}
        self._pulls: defaultdict[tuple[int, int], int] = defaultdict(int)

    def keep(self, low: int, high: int, gap: int) -> None:
        """Require ``high - low >= gap``. The requirements must not form a cycle."""
        self._gaps[low, high] = max(gap, self._gaps.get((low, high), gap))

    def pull(self, one: int, other: int, weight: int) -> None:
        """Charge `weight` for each unit of distance between two things."""
        self._pulls[one, other] += weight
        self._pulls[other, one] += weight

    def solve(self) -> list[int]:
        """The middle between the lowest and the highest best placing, so it does not depend on the solver's whims."""
        plenty = sum(self._pulls.values()) + 1
        arcs = [(a, b, gap, plenty) for (a, b), gap in self._gaps.items()]
        arcs += [(a, b, 0, weight) for (a, b), weight in self._pulls.items()]
        graph: nx.MultiDiGraph[int] = nx.MultiDiGraph()
        for key, (a, b, gap, capacity) in enumerate(arcs):
            graph.add_edge(a, b, key, weight=-gap, capacity=capacity)
        flows = nx.network_simplex(graph)[1] if arcs else {}
        bounds = [(a, b, gap) for key, (a, b, gap, capacity) in enumerate(arcs) if flows[a][b][key] < capacity]
        bounds += [(b, a, -gap) for key, (a, b, gap, _) in enumerate(arcs) if flows[a][b][key]]
        lowest, highest = self._least(bounds), self._least([(b, a, gap) for a, b, gap in bounds])
        top = max(lowest, default=0)
        return [(low + top - high) // 2 for low, high in zip(lowest, highest, strict=True)]

    def _least(self, bounds: list[tuple[int, int, int]]) -> list[int]:
        after: list[list[tuple[int, int]]] = [[] for _ in range(self.size)]
        for low, high, gap in bounds:
            after[low].append((high, gap))
        values, pending, waiting = [0] * self.size, deque(range(self.size)), [True] * self.size
        while pending:
            waiting[low := pending.popleft()] = False
            for high, gap in after[low]:
                if values[high] < values[low] + gap:
                    values[high] = values[low] + gap
                    if not waiting[high]:
                        waiting[high] = True
                        pending.append(high)
        return values
