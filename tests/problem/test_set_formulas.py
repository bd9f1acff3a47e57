"""Sets that are functions of integers, against Python's sets."""

import operator
import random
from itertools import product

import pytest
from solving import THOROUGH, literal, load, solve

from fzn_symm._problem import set_definitions

OPERATORS = {"union": operator.or_, "intersect": operator.and_, "diff": operator.sub, "symdiff": operator.xor}
RELATIONS = {
    "subset": operator.le,
    "superset": operator.ge,
    "eq": operator.eq,
    "ne": operator.ne,
    "le": lambda s, t: sorted(s) <= sorted(t),
}
DOMAINS = {
    "a": range(5),
    "b": range(2, 7),
    "k": range(1, 4),
    "p": (False, True),
    "u": [frozenset(), frozenset({2}), frozenset({3}), frozenset({2, 3})],
}
DECLARATIONS = """var 0..4: a :: output_var; var 2..6: b :: output_var; var 1..3: k :: output_var;
var bool: p :: output_var; var set of 2..3: u :: output_var;"""


class RandomSets:
    """Each set is its FlatZinc, with a function from an assignment to its value."""

    def __init__(self, seed):
        self.random, self.variables, self.constraints, self.conditions, self.made = random.Random(seed), [], [], [], []

    def fixed(self):
        lo = self.random.randint(0, 6)
        values = frozenset({*range(lo, self.random.randint(lo, 7)), *self.random.sample(range(7), lo % 2)})
        return literal(values), lambda _: values

    def integer(self):
        name = self.random.choice(["a", "b", "k", 3])
        return name, lambda values: values.get(name, name)

    def set(self, depth):
        rng = self.random
        if self.made and rng.random() < 0.15:
            return rng.choice(self.made)
        if depth < 2 and rng.random() < 0.3:
            return self.fixed() if rng.random() < 0.8 else ("u", lambda values: values["u"])
        form = rng.choice(["single", "choice", *list(OPERATORS) * bool(depth)])
        if form == "single":
            x, element = self.integer()
            return self.new(f"set_in({x},@); constraint set_card(@,1)", lambda values: {element(values)})
        if form == "choice":
            texts, options = zip(*[self.set(depth - 1) if depth else self.fixed() for _ in range(3)])
            return self.new(f"array_var_set_element(k,{literal(texts)},@)", lambda v: options[v["k"] - 1](v))
        (s, left), (t, right) = self.set(depth - 1), self.set(depth - 1)
        return self.new(f"set_{form}({s},{t},@)", lambda values: OPERATORS[form](left(values), right(values)))

    def new(self, definition, value):
        name, least = f"s{len(self.made)}", self.random.choice([0] * 9 + [2])
        self.variables.append(f"var set of {least}..{self.random.choice([7, 9, 9, 9])}: {name};")
        self.constraints.append(definition.replace("@", name))
        self.conditions.append(lambda values: min(value(values), default=least) >= least)
        self.made.append((name, value))
        return name, value

    def constrain(self):
        rng = self.random
        (s, left), (t, right), (x, integer) = self.set(2), self.set(rng.randint(0, 2)), self.integer()
        form = rng.choice(["in", "in", "card", "card", "card", "union", "element", *RELATIONS])
        if form == "card":
            self.constraints.append(f"set_card({s},{x})")
            self.conditions.append(lambda v: len(left(v)) == integer(v))
        elif form == "union":
            self.constraints.append(f"set_union({t},u,{s})")
            self.conditions.append(lambda v: right(v) | v["u"] == left(v))
        elif form == "element":
            self.constraints.append(f"array_var_set_element(k,[{s},{t}],u)")
            self.conditions.append(lambda v: v["k"] < 3 and (left, right)[v["k"] - 1](v) == v["u"])
        else:
            first, value, holds = (x, integer, lambda x, s: x in s) if form == "in" else (t, right, RELATIONS[form])
            reified = rng.random() < 0.6
            self.constraints.append(f"set_{form}_reif({first},{s},p)" if reified else f"set_{form}({first},{s})")
            self.conditions.append(lambda v: holds(value(v), left(v)) == (v["p"] or not reified))


def test_random_formulas_against_brute_force(monkeypatch):
    monkeypatch.setattr(set_definitions, "NARROW", 8)
    assignments = [dict(zip(DOMAINS, values)) for values in product(*DOMAINS.values())]
    satisfiable = 0
    for seed in range(200 * THOROUGH):
        case = RandomSets(seed)
        case.constrain()
        case.random.shuffle(case.constraints)
        text = DECLARATIONS + "".join(case.variables) + "".join(f"\nconstraint {c};" for c in case.constraints)
        expected = {tuple(v.values()) for v in assignments if all(holds(v) for holds in case.conditions)}
        answer = solve(text + "solve satisfy;", all_solutions=True)
        assert {tuple(solution.values()) for solution in answer.solutions} == expected, text
        assert len(answer.solutions) == len(expected), text
        satisfiable += bool(expected)
    assert satisfiable > 100


WIDE = 10**12
WINDOWS = f"""var 1..3: k :: output_var; var int: t :: output_var; var set of 0..{WIDE}: w;
constraint array_set_element(k,[0..2,{WIDE - 1}..{WIDE},5..{WIDE // 2}],w);"""


@pytest.mark.parametrize(
    ("constraints", "expected"),
    [
        ("int_ne(k,3) set_in(t,w)", [(1, 0), (1, 1), (1, 2), (2, WIDE - 1), (2, WIDE)]),
        ("set_card(w,t)", [(1, 3), (2, 2), (3, WIDE // 2 - 4)]),
        ("int_eq(t,5) set_in_reif(t,w,false)", [(1, 5), (2, 5)]),
        (f"int_eq(t,0) set_subset(w,1..{WIDE})", [(2, 0), (3, 0)]),
    ],
)
def test_cost_follows_the_ranges(constraints, expected):
    text = WINDOWS + "".join(f"constraint {c};" for c in constraints.split()) + "solve satisfy;"
    answer = solve(text, all_solutions=True)
    assert (answer.status, sorted(tuple(s.values()) for s in answer.solutions)) == ("complete", expected)
    assert len(load(text).domains) < 30


def test_a_long_set_literal_is_one_constraint():
    count = 300
    text = "".join(
        f"var 0..{WIDE}: x{k}; var set of 0..{WIDE}: s{k}; var set of 0..{WIDE}: u{k};" for k in range(count)
    )
    for k in range(count):
        before = f"u{k - 1}" if k else "{7}"
        text += f"constraint set_in(x{k},s{k}); constraint set_card(s{k},1); constraint set_union({before},s{k},u{k});"
    problem = load(text + f"constraint set_card(u{count - 1},2); solve satisfy;")
    assert [(type(c).__name__, len(c.xs)) for c in problem.constraints] == [("NValue", count + 1)]
