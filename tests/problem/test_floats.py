"""Floats over integer variables, against Python's fractions."""

import operator
import random
from fractions import Fraction
from itertools import product
from math import sqrt

import pytest
from running import solve_promptly
from solving import THOROUGH, literal, load, solve

from fzn_symm._errors import SymmError
from fzn_symm._flatzinc.reader import read_bytes
from fzn_symm._problem.floats.literals import fraction_of

RELATIONS = {"eq": operator.eq, "ne": operator.ne, "le": operator.le, "lt": operator.lt}
DOMAINS = {"a": range(-2, 4), "b": range(5), "k": range(1, 4), "p": (False, True)}
DECLARATIONS = """var -2..3: a :: output_var; var 0..4: b :: output_var; var 1..3: k :: output_var;
var bool: p :: output_var;"""
ASSIGNMENTS = [dict(zip(DOMAINS, values)) for values in product(*DOMAINS.values())]


def printed(value):
    """As MiniZinc prints a float."""
    text = f"{float(value):.16g}"
    return text if "." in text or "e" in text else f"{text}.0"


def test_a_literal_is_its_simplest_fraction():
    rng = random.Random(0)
    for _ in range(2000):
        fraction = Fraction(rng.randint(-(10**5), 10**5), rng.randint(1, 10 ** rng.randint(0, 4)))
        assert fraction_of(float(fraction)) == fraction_of(float(printed(fraction))) == fraction
    assert [fraction_of(x) for x in (0.1 + 0.2, 100.1 - 100, 0.1 * 3 - 0.3)] == [Fraction(3, 10), Fraction(1, 10), 0]
    assert [fraction_of(x) for x in (0.333, 1e22)] == [Fraction(333, 1000), 10**22]
    assert all(float(fraction_of(x)) == x for x in (0.333333333333, 0.999999999999, 1e-30, 123456.789))


class RandomFloats:
    """Each float is its FlatZinc, with a function from an assignment to its value."""

    def __init__(self, seed):
        self.random, self.variables, self.constraints, self.conditions = random.Random(seed), [], [], []

    def fraction(self):
        return Fraction(self.random.randint(-9, 9), self.random.choice([1, 2, 3, 7, 10]))

    def sum(self, depth):
        weights = [self.fraction() for _ in range(self.random.randint(1, 5))]
        texts, terms = zip(*[self.float(depth) for _ in weights])
        return list(map(printed, weights)), texts, lambda v: sum(w * term(v) for w, term in zip(weights, terms))

    def float(self, depth):
        rng, constant = self.random, self.fraction()
        if rng.random() < 0.15:
            return printed(constant), lambda _: constant
        if not depth:
            name = rng.choice("abk")
            return self.new(f"int2float({name},@)", lambda v: Fraction(v[name]))
        form = rng.choice(["sum", "sum", "sum", "abs", "min", "max", "plus", "times", "div", "element"])
        if form == "sum":
            weights, texts, total = self.sum(depth - 1)
            definition = f"float_lin_eq({literal([*weights, -2.0])},{literal([*texts, '@'])},{printed(constant)})"
            return self.new(definition, lambda v: (total(v) - constant) / 2)
        x, first = self.float(depth - 1)
        if form == "abs":
            return self.new(f"float_abs({x},@)", lambda v: abs(first(v)))
        if form == "div":
            return self.new(f"float_div({x},-0.3,@)", lambda v: first(v) / Fraction(-3, 10))
        y, second = self.float(depth - 1)
        if form == "element":
            definition = f"array_var_float_element(k,[{x},{y},{printed(constant)}],@)"
            return self.new(definition, lambda v: (first(v), second(v), constant)[v["k"] - 1])
        function = {"min": min, "max": max, "plus": operator.add, "times": operator.mul}[form]
        return self.new(f"float_{form}({x},{y},@)", lambda v: function(first(v), second(v)))

    def new(self, definition, value):
        name, domain = f"f{len(self.variables)}", "float"
        if self.random.random() < 0.1:
            lo, hi = sorted(map(value, self.random.sample(ASSIGNMENTS, 2)))
            domain = f"{printed(lo)}..{printed(hi)}"
            self.conditions.append(lambda v: lo <= value(v) <= hi)
        self.variables.append(f"var {domain}: {name};")
        self.constraints.append(definition.replace("@", name))
        return name, value

    def constrain(self):
        rng = self.random
        relation, reified = rng.choice(list(RELATIONS)), rng.random() < 0.5
        weights, texts, total = self.sum(rng.randint(0, 1))
        limit = total(rng.choice(ASSIGNMENTS)) + rng.choice([0, 0, Fraction(1, 11)])
        name, arguments = f"float_lin_{relation}", f"{literal(weights)},{literal(texts)},{printed(limit)}"
        if rng.random() < 0.3:
            (x, left), (y, right) = self.float(1), self.float(1)
            name, arguments, total, limit = f"float_{relation}", f"{x},{y}", lambda v: left(v) - right(v), 0
        self.constraints.append(f"{name}_reif({arguments},p)" if reified else f"{name}({arguments})")
        self.conditions.append(lambda v: RELATIONS[relation](total(v), limit) == (v["p"] or not reified))


def test_random_models_against_brute_force():
    satisfiable = 0
    for seed in range(100 * THOROUGH):
        case = RandomFloats(seed)
        case.constrain()
        shown, value = case.float(2)
        case.random.shuffle(case.constraints)
        text = DECLARATIONS + "".join(case.variables) + f"var float: y :: output_var = {shown};"
        text += "".join(f"\nconstraint {c};" for c in case.constraints)
        right = [v for v in ASSIGNMENTS if all(holds(v) for holds in case.conditions)]
        answer = solve(text + "solve satisfy;", all_solutions=True)
        found = sorted(tuple(solution.values()) for solution in answer.solutions)
        assert found == [(*v.values(), float(value(v))) for v in right], text
        if right:
            satisfiable += 1
            answer, best = solve(text + "solve maximize y;"), float(max(map(value, right)))
            assert (answer.status, answer.solutions[-1]["y"]) == ("complete", best), text
            assert answer.statistics["objective"] == best
    assert satisfiable > 50


def roots_model(count):
    """Its weights have no common denominator of 128 bits."""
    weights = [sqrt(prime) * (-1) ** k for k, prime in enumerate([2, 3, 5, 7, 11, 13, 17, 19][:count])]
    text = "".join(f"var -1..1: x{k} :: output_var; var float: f{k};" for k in range(count))
    text += "".join(f"constraint int2float(x{k},f{k});" for k in range(count))
    totals = {xs: sum(fraction_of(w) * x for w, x in zip(weights, xs)) for xs in product((-1, 0, 1), repeat=count)}
    return text, weights, [f"f{k}" for k in range(count)], totals


@pytest.mark.parametrize("relation", RELATIONS)
def test_weights_of_any_length_are_exact(relation):
    text, weights, floats, totals = roots_model(6)
    call = f"float_lin_{relation}_reif({literal(weights)},{literal(floats)},{weights[2]},p)"
    answer = solve(f"{text} var bool: p :: output_var; constraint {call}; solve satisfy;", all_solutions=True)
    expected = [(*xs, RELATIONS[relation](total, fraction_of(weights[2]))) for xs, total in totals.items()]
    assert sorted(tuple(solution.values()) for solution in answer.solutions) == expected


def test_an_objective_that_must_be_rounded():
    text, weights, floats, totals = roots_model(6)
    definition = f"float_lin_eq({literal([*weights, -1.0])},{literal([*floats, 'y'])},0.0)"
    answer = solve(f"{text} var 1.0..9.0: y :: output_var; constraint {definition}; solve minimize y;")
    assert answer.solutions[-1]["y"] == pytest.approx(float(min(t for t in totals.values() if t >= 1)), rel=1e-12)
    assert (answer.status, answer.warnings) == ("complete", [])


def looked_up(tables):
    """A variable x for each table, and the float f at that place of it."""
    declared = [f"var 1..{len(table)}: x{k} :: output_var; var float: f{k};" for k, table in enumerate(tables)]
    return "".join(declared + [f"constraint array_float_element(x{k},{t},f{k});" for k, t in enumerate(tables)])


@pytest.mark.parametrize("seed", range(30))
def test_no_denominator_is_too_large(seed):
    """Sums, products and extremes of numbers whose fractions do not fit, with a limit that some solution just meets."""
    rng = random.Random(seed)
    draw = rng.choice([lambda: sqrt(rng.randint(0, 999)), lambda: round(rng.uniform(0.3, 1), 4), rng.random])
    tables = [[draw() * rng.choice([1, 1, -1]) for _ in range(2)] for _ in range(8)]
    tables[0][0] *= rng.choice([1, 1, 1e13 if seed % 3 == 1 else 1e3])
    steps = rng.choices([["times"], ["plus"], ["times", "plus", "max", "min"]][seed % 3], k=7)
    functions = {"times": operator.mul, "plus": operator.add, "max": max, "min": min}
    text = looked_up(tables) + "var float: g0 = f0;"
    for k, step in enumerate(steps, 1):
        text += f"var float: g{k} :: output_var; constraint float_{step}(g{k - 1},f{k},g{k});"
    results = [Fraction(value) for value in tables[0]]
    for step, table in zip(steps, tables[1:]):
        results = [functions[step](result, Fraction(value)) for result in results for value in table]
    limit = float(rng.choice(results))
    answer = solve_promptly(f"{text} constraint float_le(g7,{limit!r}); solve maximize g7;")
    assert (answer.status, answer.warnings) == ("complete", [])
    assert answer.solutions[-1]["g7"] == pytest.approx(limit, rel=1e-8, abs=1e-9)


def test_a_list_of_values_is_a_choice():
    text = "var {0.5,1.25,3}: f; var 2.5..2.5: g; array [1..3] of var float: a :: output_array([1..3]) = [f,g,1e-7];"
    answer = solve(text + "constraint float_le(f,g); solve satisfy;", all_solutions=True)
    assert sorted(solution["a"] for solution in answer.solutions) == [(0.5, 2.5, 1e-7), (1.25, 2.5, 1e-7)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("var float: g; constraint float_div(1.0,f,g);", "multiply both sides by the divisor"),
        ("constraint float_lin_le([1.0],[f,f],1.0);", "same length"),
        ("constraint float_le(f,x);", "expected a float, found type int"),
        ("constraint float_abs(f);", "expected 2 arguments"),
        ("constraint float_lin_le([1e999],[f],1.0);", "infinite"),
        ("var float: g; var float: h; constraint float_times(g,h,f);", r"test.fzn:1:\d+: .* depend on `g` and `h`"),
        (
            "var int: n; var float: h; var float: g; constraint int2float(n,h); constraint float_times(g,h,f);",
            "without bounds",
        ),
        ("var 1e20..1e21: g;", "must lie within"),
    ],
)
def test_what_is_refused(text, cause):
    with pytest.raises(SymmError, match=cause):
        load(f"var 1..3: x; var float: f; constraint int2float(x,f); {text} solve satisfy;")


@pytest.mark.parametrize("number", ["1.5", "-0.0", "1.0e-7", "-2.50E+3", "1e5", "1.5e", "1.5x", "1.", "- 1.5", "1.5.2"])
def test_the_scanner_reads_floats_as_the_grammar_does(number):
    def meaning(use_scanner):
        text = f"var {number}..9.5: f; var -9.5.. {number}: g; constraint p([{number}],{number}); solve satisfy;"
        try:
            constraints = read_bytes(text.encode(), "m.fzn", use_scanner).constraints
        except SymmError as error:
            return str(error)
        return [repr(arguments[name == "float_dom" :]) for name, arguments, *_ in constraints]

    assert meaning(True) == meaning(False)
