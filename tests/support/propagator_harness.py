"""Checks a constraint against its truth function by brute force, on seeded random small cases."""

import random
from itertools import combinations, product

from reason_harness import check_reasons
from solving import THOROUGH, literal, load, solve
from verifying import acceptor

from fzn_symm._problem.problem import variables_of
from fzn_symm._problem.search_annotations import VALUE_CHOICES, VARIABLE_CHOICES
from fzn_symm._propagators.posting import build_store

MAX_ASSIGNMENTS = 3000


class Case:
    """Hands out the arguments of one random constraint: mostly new variables, some repeats and constants."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.domains = {}  # name -> the values it may take
        self.kinds = {}
        self.assignments = 1
        self.allows_repeats = self.random.random() < 0.4
        self.has_repeats = False
        # A far value makes the engine store the domain as a bitset or as gaps instead of one word.
        self.far = self.random.choice([0, 0, 0, 70, 200, 10**6])

    def int(self, lo=-3, hi=4, far=True):
        values = self.random.sample(range(lo, hi + 1), self.random.randint(1, min(hi - lo + 1, 5)))
        if self.random.random() < 0.4:
            values = list(range(min(values), max(values) + 1))
        if far and self.far and self.random.random() < 0.5:
            values.append(hi + self.far)
        return self.variable("int", sorted(values))

    def bool(self):
        return self.variable("bool", [False, True])

    def set(self, lo=1, hi=4):
        universe = sorted(self.random.sample(range(lo, hi + 1), self.random.randint(0, min(hi - lo + 1, 3))))
        return self.variable("set", [frozenset(c) for k in range(len(universe) + 1) for c in combinations(universe, k)])

    def ints(self, count, lo=-3, hi=4, far=True):
        return [self.int(lo, hi, far) for _ in range(count)]

    def bools(self, count):
        return [self.bool() for _ in range(count)]

    def between(self, lo, hi):
        return self.random.randint(lo, hi)

    def constants(self, count, lo=-3, hi=4):
        return [self.between(lo, hi) for _ in range(count)]

    def variable(self, kind, values):
        known = [name for name in self.domains if self.kinds[name] == kind and set(self.domains[name]) & set(values)]
        if known and self.allows_repeats and self.random.random() < 0.25:
            self.has_repeats = True
            return self.random.choice(known)
        if self.random.random() < 0.1 or self.assignments * len(values) > MAX_ASSIGNMENTS:
            return self.random.choice(values)
        name = f"v{len(self.domains)}"
        self.domains[name], self.kinds[name] = values, kind
        self.assignments *= len(values)
        return name

    def declarations(self):
        def type_of(name):
            values, kind = self.domains[name], self.kinds[name]
            return (
                "bool" if kind == "bool" else f"set of {literal(values[-1])}" if kind == "set" else literal(set(values))
            )

        return "".join(f"var {type_of(name)}: {name} :: output_var;\n" for name in self.domains)

    def search(self):
        names = [name for name in self.domains if self.kinds[name] != "set"]
        self.random.shuffle(names)
        choices = f"{self.random.choice(VARIABLE_CHOICES)},{self.random.choice(VALUE_CHOICES)}"
        return f":: int_search({literal(names)},{choices},complete)"


def evaluate(argument, assignment):
    if isinstance(argument, list | tuple):
        return [evaluate(item, assignment) for item in argument]
    return assignment[argument] if isinstance(argument, str) else argument


def check_constraint(name, arguments, truth, consistency=None, annotation="", cases=100):
    """`arguments(case)` gives the argument list, and `truth` takes their values.

    `consistency` is "domain" (every value has a support) or "bounds" (every bound has a support
    within the others' bounds). It is checked at the root and below it, in cases without repeats.
    """
    satisfiable = 0
    for seed in range(cases):
        case = Case(f"{name}{seed}")
        given = arguments(case)
        model = f"{case.declarations()}constraint {name}({','.join(map(literal, given))}) {annotation};\n"

        def holds(values, given=given, case=case):
            return truth(*evaluate(given, dict(zip(case.domains, values))))

        expected = {values for values in product(*case.domains.values()) if holds(values)}
        text = f"{model}solve {case.search()} satisfy;\n"
        answer = solve(text, all_solutions=True, seed=seed)
        found = [tuple(solution.values()) for solution in answer.solutions]
        assert set(found) == expected, f"wrong solutions for\n{text}"
        assert len(found) == len(expected), f"repeated solutions for\n{text}"
        assert answer.status == ("complete" if expected else "unsatisfiable"), text
        satisfiable += bool(expected)
        if seed % 4 == 0:
            _check_verifier(case, text, expected)
        _check_learning(case, text, expected)
        if consistency and not case.has_repeats:
            _check_consistency(case, model + "solve satisfy;\n", holds, consistency)
    assert satisfiable >= cases // 20, "too few of the cases have a solution to test much"


def _check_verifier(case, text, expected):
    """On some solutions, on their neighbours, and on random assignments."""
    accepts, rng, domains = acceptor(text), random.Random(text), list(case.domains.values())
    for solution in rng.sample(sorted(expected), min(len(expected), 3)) or [[d[0] for d in domains]]:
        for share in (0, 0.2, 0.4, 1):
            values = tuple(rng.choice(d) if rng.random() < share else v for v, d in zip(solution, domains))
            assert accepts(values) == (values in expected), f"the verifier is wrong about {values} in\n{text}"


def _check_learning(case, text, expected):
    problem = load(text)
    numbers = list(variables_of(shown.terms[0] for shown in problem.shown))

    def flat(solution):
        for shown, value in zip(problem.shown, solution):
            yield from [element in value for element in shown.terms[0]] if shown.kind == "set" else [value]

    try:
        check_reasons(problem, numbers, [list(flat(solution)) for solution in expected], case.random, 3 * THOROUGH)
    except AssertionError as error:
        raise AssertionError(f"{error}\nwith the variables numbered {numbers} in\n{text}") from None


def _check_consistency(case, text, holds, consistency):
    problem = load(text)
    store = build_store(problem)
    numbers = [shown.terms[0] for shown in problem.shown]
    consistent, history = not store.failed, []
    while consistent:
        left = [[v for v in values if store.contains(n, v)] for n, values in zip(numbers, case.domains.values())]
        if consistency == "bounds":
            if any(values[-1] - values[0] > 8 for values in left):
                return
            relaxed = [range(values[0], values[-1] + 1) for values in left]
        supports = [values for values in product(*(relaxed if consistency == "bounds" else left)) if holds(values)]
        for k, values in enumerate(left):
            for value in {values[0], values[-1]} if consistency == "bounds" else values:
                assert any(s[k] == value for s in supports), f"v{k} = {value} has no support after {history} in\n{text}"
        undecided = [k for k, values in enumerate(left) if len(values) > 1]
        if not undecided:
            return
        k = case.random.choice(undecided)
        history.append((f"v{k} !=", value := case.random.choice(left[k])))
        store.push()
        store.exclude(numbers[k], value, value)
        consistent = store.propagate()
