import random
from itertools import product

import pytest
from pysat.solvers import Glucose4

from verifier.proof.drup import ProofError, check_refutation

ALL_FOUR = [[1, 2], [1, -2], [-1, 2], [-1, -2]]


def satisfiable(clauses, variables):
    assignments = product(*[(v, -v) for v in range(1, variables + 1)])
    return any(all(set(clause) & set(true) for clause in clauses) for true in assignments)


def accepted(clauses, proof):
    try:
        check_refutation(clauses, proof)
    except ProofError:
        return False
    return True


def random_clauses(rng, number, variables, sizes):
    return [[rng.choice((1, -1)) * rng.randint(1, variables) for _ in range(rng.choice(sizes))] for _ in range(number)]


def test_a_refutation_is_accepted_with_or_without_deletions():
    assert accepted(ALL_FOUR, "1 0\n0\n")
    assert accepted(ALL_FOUR, "1 0\nd 1 2 0\n0\n")


@pytest.mark.parametrize(
    "proof", ["", "0\n", "1 0\n", "1\n0\n", "1 0 0\n", "3 0\n0\n", "x 0\n0\n", "1 0\nd 0\n", "1 0\n0\n1 0\n", "\n0\n"]
)
def test_what_is_no_refutation_is_refused(proof):
    assert not accepted(ALL_FOUR, proof)


def test_the_solvers_proofs_are_accepted_exactly_for_unsatisfiable_formulas():
    rng, refuted = random.Random(1), 0
    for _ in range(150):
        clauses = random_clauses(rng, 45, 8, (2, 3, 3, 4, 4, 5))
        with Glucose4(bootstrap_with=clauses, with_proof=True) as solver:
            solver.solve()
            lines = [line for line in solver.get_proof() or () if line.strip() != "0"]
        holds = accepted(clauses, "\n".join([*lines, "0"]))
        assert holds != satisfiable(clauses, 8)
        refuted += holds
    assert 20 < refuted < 130


def test_no_made_up_proof_refutes_a_satisfiable_formula():
    """Lemmas are kept for as long as the checker takes them, so that it is tried in every state it can get into."""
    rng, kept = random.Random(2), 0
    for _ in range(60):
        clauses = [*random_clauses(rng, 18, 6, (2, 3, 4)), [6, -6]]
        proof = ""
        for lemma in random_clauses(rng, 30, 6, (1, 2, 3)) if satisfiable(clauses, 6) else ():
            line = " ".join(map(str, lemma)) + " 0\n"
            with pytest.raises(ProofError) as refusal:
                check_refutation(clauses, proof + line)
            if "ends before" in str(refusal.value):
                assert not satisfiable([*clauses, *[[-literal] for literal in lemma]], 6)
                proof, kept = proof + line, kept + 1
            assert not accepted(clauses, proof + "0\n")
    assert kept > 100
