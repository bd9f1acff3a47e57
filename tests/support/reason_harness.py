"""Checks every reason that a store gives, in random dives, against the solutions found by brute force."""

import operator

from fzn_symm._encoding import encode_for_learning
from fzn_symm._engine.constants import EQ, GE, LE, NE
from fzn_symm._learning.inspection import Inspector
from fzn_symm._propagators.posting import build_store

TESTS = {EQ: operator.eq, NE: operator.ne, LE: operator.le, GE: operator.ge}
SIGNS = {EQ: "=", NE: "!=", LE: "<=", GE: ">="}


def holds(literal, values):
    variable, op, value = literal
    return TESTS[op](values[variable], value)


def shown(literal):
    return f"x{literal[0]} {SIGNS[literal[1]]} {literal[2]}" if literal else "failure"


def completed(problem, numbers, solutions):
    """Each solution with the values of all other variables, which propagation must fix."""
    store, full = build_store(encode_for_learning(problem)), []
    for solution in solutions:
        store.push()
        assert all(store.restrict(x, value, value) for x, value in zip(numbers, solution)), f"{solution} is lost"
        full += _completions(store, store.unfixed(range(len(store.values()))))
        store.pop()
    return full


def _completions(store, unfixed):
    """All ways to fix what propagation has left open: Booleans that a constraint made for itself."""
    if not unfixed:
        return [store.values()]
    found = []
    lo, hi = store.bounds(unfixed[0])
    for value in range(lo, hi + 1):
        store.push()
        if store.restrict(unfixed[0], value, value):
            found += _completions(store, store.unfixed(unfixed[1:]))
        store.pop()
    return found


def check_inference(place, literal, reason, solutions):
    """The reason was true before the change, and no solution has it without the literal."""
    text = f"{' and '.join(shown(cause) for cause, _ in reason) or 'nothing'} is given for {shown(literal)}"
    assert all(since < place for _, since in reason), f"a part of the reason came too late: {text}"
    for cause, _ in reason:
        solutions = [values for values in solutions if holds(cause, values)]
    wrong = [values for values in solutions if literal is None or not holds(literal, values)]
    assert not wrong, f"{text}, but {wrong[0]} is a solution"


def check_reasons(problem, numbers, solutions, random, dives=4):
    """`solutions` are all those of the problem, as values of the variables `numbers`. Returns how many it checked."""
    store = build_store(encode_for_learning(problem))
    if store.failed:
        assert not solutions
        return 0
    solutions = completed(problem, numbers, solutions)
    inspector, checked = Inspector(store), set()
    for _ in range(dives):
        depth, consistent = 0, True
        while consistent and (unfixed := store.unfixed(range(len(store.values())))):
            depth += 1
            consistent = inspector.decide(*_random_decision(store, random.choice(unfixed), random))
        for place, literal, reason in inspector.inferences():
            if (key := (place, literal, *reason)) not in checked:
                checked.add(key)
                check_inference(place, literal, reason, solutions)
        assert not consistent or store.values() in solutions
        for _ in range(depth):
            inspector.undo()
    return len(checked)


def _random_decision(store, variable, random):
    lo, hi = store.bounds(variable)
    value = random.choice([v for v in {*range(lo, min(hi, lo + 12)), hi} if store.contains(variable, v)])
    op = random.choice([EQ, NE, NE, LE, GE])
    return variable, NE if (op, value) in ((LE, hi), (GE, lo)) else op, value
