"""Checks a refutation in DRUP form. It imports nothing else, so that it can be read and trusted by itself.

Each line of a proof adds a clause, which must follow from the clauses so far by unit propagation: with all its literals
false, propagation must end in a conflict. A line that begins with ``d`` deletes a clause. Deletions are read and not
carried out, which is sound, as a clause that follows from fewer clauses follows from more. The last line must add the
empty clause.
"""

from collections.abc import Iterable, Sequence


class ProofError(Exception):
    """The text is no refutation of the clauses."""


def check_refutation(clauses: Sequence[Sequence[int]], proof: str) -> None:
    """Return only if `proof` shows that no assignment satisfies all `clauses`. Raises `ProofError` otherwise."""
    variables = max((abs(literal) for clause in clauses for literal in clause), default=0)
    known = _Clauses(variables)
    for clause in clauses:
        known.add(clause)
    refuted = False
    for number, line in enumerate(proof.splitlines(), 1):
        if refuted:
            raise ProofError(f"line {number} comes after the empty clause")
        words = line.split()
        deletion = words[:1] == ["d"]
        clause = _clause(words[deletion:], variables, number)
        if not deletion:
            if not known.implies(clause):
                raise ProofError(f"the clause on line {number} does not follow")
            known.add(clause)
            refuted = not clause
    if not refuted:
        raise ProofError("it ends before the empty clause")


def _clause(words: list[str], variables: int, number: int) -> list[int]:
    try:
        *literals, end = map(int, words)
    except ValueError:
        raise ProofError(f"line {number} is not a clause") from None
    if end != 0 or not all(0 < abs(literal) <= variables for literal in literals):
        raise ProofError(f"line {number} is not a clause of these variables")
    return literals


class _Clauses:
    """Clauses, and the literals that follow from them by unit propagation.

    The lists are indexed by literal: a negative one counts from the end. Between calls, `trail` has exactly the
    literals that follow, unless the clauses are `contradictory`. A clause of three or more literals is watched by its
    first two, and is looked at when one of them becomes false.
    """

    def __init__(self, variables: int) -> None:
        size = 2 * variables + 1
        self.true = [False] * size
        self.implied: list[list[int]] = [[] for _ in range(size)]
        """For each literal, what follows from it by the clauses of two literals."""
        self.watching: list[list[list[int]]] = [[] for _ in range(size)]
        self.trail: list[int] = []
        self.contradictory = False

    def add(self, clause: Iterable[int]) -> None:
        """Literals that are false for good are left out, and so is a clause that is true for good."""
        true = self.true
        literals = [literal for literal in dict.fromkeys(clause) if not true[-literal]]
        if self.contradictory or any(true[literal] for literal in literals):
            return
        if len(literals) < 2:
            self.contradictory = not literals or self._conflict(literals)
        elif len(literals) == 2:
            self.implied[-literals[0]].append(literals[1])
            self.implied[-literals[1]].append(literals[0])
        else:
            self.watching[literals[0]].append(literals)
            self.watching[literals[1]].append(literals)

    def implies(self, clause: Iterable[int]) -> bool:
        """Whether the clause follows by unit propagation. Leaves `trail` as it was."""
        if self.contradictory:
            return True
        before = len(self.trail)
        follows = self._conflict([-literal for literal in clause])
        for literal in self.trail[before:]:
            self.true[literal] = False
        del self.trail[before:]
        return follows

    def _conflict(self, assumed: Iterable[int]) -> bool:
        """Make the literals true, with all that follows. Returns whether some clause is then false."""
        true, trail, implied = self.true, self.trail, self.implied
        pairs_done = done = len(trail)
        for literal in assumed:
            if true[-literal]:
                return True
            if not true[literal]:
                true[literal] = True
                trail.append(literal)
        while done < len(trail):
            while pairs_done < len(trail):  # the short clauses first, since they are cheap
                for literal in implied[trail[pairs_done]]:
                    if not true[literal]:
                        if true[-literal]:
                            return True
                        true[literal] = True
                        trail.append(literal)
                pairs_done += 1
            if self.watching[-trail[done]] and self._visit(-trail[done]):
                return True
            done += 1
        return False

    def _visit(self, false: int) -> bool:
        """Give each clause that watches a false literal another watch, or make its last literal true."""
        true, watching = self.true, self.watching
        clauses, watching[false] = watching[false], []
        for index, clause in enumerate(clauses):
            other = clause[0] + clause[1] - false
            if not true[other]:
                for at in range(2, len(clause)):
                    if not true[-clause[at]]:
                        clause[0], clause[1], clause[at] = other, clause[at], false
                        watching[clause[1]].append(clause)
                        break
                else:
                    if true[-other]:
                        watching[false] += clauses[index:]
                        return True
                    true[other] = True
                    self.trail.append(other)
                    watching[false].append(clause)
            else:
                watching[false].append(clause)
        return False
