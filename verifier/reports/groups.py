"""Groups findings that have one cause, so that hundreds of them can be read."""

import heapq
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from verifier.model.findings import Finding

SMALLEST_GROUP = 4


class Group(NamedTuple):
    """Findings of one rule. One that stands alone has no cause."""

    cause: str
    findings: tuple[Finding, ...]

    def label(self, finding: Finding) -> str:
        """What tells a finding from the others in its group."""
        names = [name for name in finding.routes if f"route {name}" != self.cause] or list(finding.routes)
        return (" with ".join(names) or finding.subject) + " (long mode)" * (finding.mode == "long")


def grouped(findings: Sequence[Finding]) -> list[Group]:
    """Every finding in exactly one group. Within a rule, the cause that explains most comes first."""
    groups: list[Group] = []
    for _, same in groupby(findings, key=lambda finding: (finding.severity, finding.rule)):
        groups += _by_cause(list(same))
    return groups


def _by_cause(findings: list[Finding]) -> list[Group]:
    members: defaultdict[str, list[int]] = defaultdict(list)
    for index, finding in enumerate(findings):
        for cause in dict.fromkeys(finding.causes) if finding.waiver is None else ():
            members[cause].append(index)
    queue = [(-len(indices), order, cause) for order, (cause, indices) in enumerate(members.items())]
    heapq.heapify(queue)
    taken: set[int] = set()
    groups = []
    while queue and -queue[0][0] >= SMALLEST_GROUP:
        size, order, cause = heapq.heappop(queue)
        left = [index for index in members[cause] if index not in taken]
        if len(left) < -size:
            heapq.heappush(queue, (-len(left), order, cause))
        else:
            taken.update(left)
            groups.append(Group(cause, tuple(findings[index] for index in left)))
    return groups + [Group("", (finding,)) for index, finding in enumerate(findings) if index not in taken]
