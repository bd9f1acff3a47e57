"""Runs OR-Tools CP-SAT on a FlatZinc file that was compiled with `library/`. The `ortools` wheel has no such program.

Starting Python and building the model in it is slow, and is no part of CP-SAT's time: `-t` and the statistic
`ownTime` count from its end. Only the objective is printed. Search is always free.
"""

from __future__ import annotations

import re
import sys
from argparse import ArgumentParser
from collections.abc import Callable
from time import perf_counter
from typing import Any

from ortools.sat.python import cp_model

TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"|-?\d+|\w+|\.\.|::|\S')
BOUND = 10**9  # for variables that have none
Domain = cp_model.Domain
model = cp_model.CpModel()

SEARCH = re.compile(r"(?:int|bool)_search\((\[.*?\]|\w+), *(\w+), *(\w+)")
CHOICES = {"first_fail": "MIN_DOMAIN_SIZE", "anti_first_fail": "MAX_DOMAIN_SIZE"}
CHOICES |= {"smallest": "LOWEST_MIN", "largest": "HIGHEST_MAX"}
SELECTIONS = {"indomain_max": "MAX_VALUE", "indomain_median": "MEDIAN_VALUE"}
SELECTIONS |= {"indomain_split": "LOWER_HALF", "indomain_reverse_split": "UPPER_HALF"}


def variable(x: Any) -> Any:
    return model.new_constant(x) if isinstance(x, int) else x


def literal(b: Any) -> Any:
    return bool(b) if isinstance(b, int) else b


def negation(b: Any) -> Any:
    return not b if isinstance(b, int) else ~b


def post_within(expression: Any, domain: Any, b: Any = 1, is_equivalence: bool = True) -> None:
    model.add_linear_expression_in_domain(expression + variable(0), domain).only_enforce_if(literal(b))
    if is_equivalence and not (isinstance(b, int) and b):
        model.add_linear_expression_in_domain(expression + variable(0), domain.complement()).only_enforce_if(
            negation(b)
        )


def post_clause(literals: list[Any], b: Any, is_equivalence: bool = True) -> None:
    model.add_bool_or(literals).only_enforce_if(literal(b))
    if is_equivalence and not (isinstance(b, int) and b):
        model.add_bool_and([negation(x) for x in literals]).only_enforce_if(negation(b))


def related_to(relation: str, constant: int) -> Any:
    if relation in ("le", "lt"):
        return Domain.lower_or_equal(constant - (relation == "lt"))
    return Domain(constant, constant) if relation == "eq" else Domain(constant, constant).complement()


def intervals(starts: list[Any], sizes: list[Any]) -> list[Any]:
    return [
        model.new_fixed_size_interval_var(start, size, "")
        if isinstance(size, int)
        else model.new_interval_var(start, size, model.new_int_var(-2 * BOUND, 2 * BOUND, ""), "")
        for start, size in zip(starts, sizes)
    ]


def counted_from_zero(xs: list[Any], first: int) -> list[Any]:
    shifted = [model.new_int_var(0, BOUND, "") for _ in xs]
    for x, y in zip(xs, shifted):
        model.add(y == x - first)
    return shifted


def post_circuit(xs: list[Any], first: int, has_loops: bool) -> None:
    arcs = []
    for i, x in enumerate(xs):
        post_within(x, Domain(first, first + len(xs) - 1))
        for j in range(len(xs)):
            is_used = model.new_bool_var("")
            post_within(x, Domain(j + first, j + first), is_used)
            if has_loops or i != j:
                arcs.append((i, j, is_used))
            else:
                model.add(is_used == 0)
    model.add_circuit(arcs)


def post_remainder(a: Any, b: Any, c: Any) -> None:
    if isinstance(b, int) and b > 0:
        model.add_modulo_equality(c, a, b)
        return
    quotient, product = (model.new_int_var(-BOUND, BOUND, "") for _ in range(2))
    model.add_division_equality(quotient, a, b)
    model.add_multiplication_equality(product, [quotient, b])
    model.add(a == product + c)


def post_regular(xs: list[Any], states: int, symbols: int, moves: list[int], start: int, final: Any) -> None:
    arcs = [(k // symbols + 1, k % symbols + 1, to) for k, to in enumerate(moves) if to]
    model.add_automaton(xs, start, [q for q in range(1, states + 1) if final.contains(q)], arcs)


def post_table(xs: list[Any], cells: list[int]) -> None:
    model.add_allowed_assignments(xs, [cells[k : k + len(xs)] for k in range(0, len(cells), len(xs))])


def post_element(index: Any, xs: list[Any], y: Any) -> None:
    model.add_element(index - 1, xs, y)


UNREIFIED: dict[str, Callable[..., object]] = {
    "bool2int": lambda a, b: model.add(variable(a) == b),
    "bool_not": lambda a, b: model.add(variable(a) + b == 1),
    "int_plus": lambda a, b, c: model.add(variable(a) + b == c),
    "int_times": lambda a, b, c: model.add_multiplication_equality(c, [a, b]),
    "int_div": lambda a, b, c: model.add_division_equality(c, a, b),
    "int_mod": post_remainder,
    "int_abs": lambda a, b: model.add_abs_equality(b, a),
    "int_max": lambda a, b, c: model.add_max_equality(c, [a, b]),
    "int_min": lambda a, b, c: model.add_min_equality(c, [a, b]),
    "array_int_maximum": model.add_max_equality,
    "array_int_minimum": model.add_min_equality,
    "array_bool_xor": lambda xs: model.add_bool_xor([literal(x) for x in xs]),
    "bool_lin_eq": lambda weights, xs, c: model.add(cp_model.LinearExpr.weighted_sum(xs, weights) == variable(c)),
    **{f"array_{kind}_element": post_element for kind in ("int", "bool", "var_int", "var_bool")},
    "fzn_all_different_int": model.add_all_different,
    "cpsat_circuit": post_circuit,
    "cpsat_inverse": lambda f, g, a, b: model.add_inverse(counted_from_zero(f, a), counted_from_zero(g, b)),
    "cpsat_regular": post_regular,
    "cpsat_table": post_table,
    "fzn_cumulative": lambda s, d, heights, capacity: model.add_cumulative(intervals(s, d), heights, capacity),
    "fzn_disjunctive_strict": lambda s, d: model.add_no_overlap(intervals(s, d)),
    "fzn_diffn": lambda x, y, w, h: model.add_no_overlap_2d(intervals(x, w), intervals(y, h)),
}


def post(name: str, arguments: list[Any]) -> None:
    if name in UNREIFIED:
        UNREIFIED[name](*arguments)
        return
    base, is_equivalence = re.sub("_(reif|imp)$", "", name), not name.endswith("_imp")
    is_gate = name.startswith(("array_bool", "bool_and", "bool_or")) or (name, len(arguments)) == ("bool_xor", 3)
    b = arguments.pop() if base != name or is_gate else 1
    first, last = arguments[0], arguments[-1]
    inputs = arguments if len(arguments) == 2 else first
    if base == "bool_clause":
        post_clause([*map(literal, first), *map(negation, last)], b, is_equivalence)
    elif base in ("array_bool_or", "bool_or"):
        post_clause([literal(x) for x in inputs], b, is_equivalence)
    elif base in ("array_bool_and", "bool_and") and is_equivalence:
        post_clause([negation(x) for x in inputs], negation(b))
    elif base in ("array_bool_and", "bool_and"):
        model.add_bool_and([literal(x) for x in inputs]).only_enforce_if(literal(b))
    elif base == "set_in":
        post_within(first, last, b, is_equivalence)
    elif found := re.fullmatch(r"(?:int|bool)_lin_(\w\w)", base):
        post_within(
            cp_model.LinearExpr.weighted_sum(arguments[1], first), related_to(found[1], last), b, is_equivalence
        )
    elif found := re.fullmatch(r"(?:int|bool)_(eq|ne|le|lt|xor)", base):
        post_within(first - last, related_to(found[1].replace("xor", "ne"), 0), b, is_equivalence)
    else:
        sys.exit(f"the CP-SAT adapter lacks {name}")


class Reader:
    """The compiler writes one item on each line. Tokens are kept last first."""

    def __init__(self, follows_search: bool) -> None:
        self._follows_search = follows_search
        self.goal: str | None = None
        self._names: dict[str, Any] = {"true": 1, "false": 0}

    def read(self, line: str) -> None:
        tokens = TOKEN.findall(line)[::-1]
        if not tokens or tokens[-1] in ("predicate", "%"):
            return
        first = tokens.pop()
        if first == "constraint":
            name = tokens.pop()
            tokens[-1], tokens[len(tokens) - tokens[::-1].index(")") - 1] = "[", "]"
            post(name, self._term(tokens))
        elif first != "solve":
            self._declare(line, tokens, is_variable=first == "var")
        else:
            self._read_search(line if self._follows_search else "")
            if tokens[1] != "satisfy":
                self.goal = tokens[1]
                getattr(model, tokens[2])(variable(self._term([tokens[1]])))

    def _read_search(self, line: str) -> None:
        for array, picking, splitting in SEARCH.findall(line):
            open_variables = [x for x in self._term(TOKEN.findall(array)[::-1]) if not isinstance(x, int)]
            choice = getattr(cp_model, "CHOOSE_" + CHOICES.get(picking, "FIRST"))
            selection = getattr(cp_model, "SELECT_" + SELECTIONS.get(splitting, "MIN_VALUE"))
            if open_variables:
                model.add_decision_strategy(open_variables, choice, selection)

    def _declare(self, line: str, tokens: list[str], is_variable: bool) -> None:
        kind, name = tokens[-1], re.findall(r"(?<!:): *(\w+)", line)[0]
        if re.match(r"var (float|-?\d+\.\d)", line):
            sys.exit("the CP-SAT adapter has no floats")
        value = self._term(tokens[: tokens.index("=")]) if "=" in tokens else None
        if is_variable:
            domain = {"bool": Domain(0, 1), "int": Domain(-BOUND, BOUND)}.get(kind) or self._term(tokens)
            if value is None:
                value = model.new_bool_var("") if kind == "bool" else model.new_int_var_from_domain(domain, "")
            else:
                post_within(value, domain)
        self._names[name] = value

    def _term(self, tokens: list[str]) -> Any:
        token = tokens.pop()
        if token in "[{":
            items = []
            while tokens[-1] not in "]}":
                items.append(self._term(tokens))
                if tokens[-1] == ",":
                    tokens.pop()
            tokens.pop()
            return items if token == "[" else Domain.from_values(items)
        if not token.lstrip("-").isdigit():
            return self._names[token]
        if tokens and tokens[-1] == "..":
            tokens.pop()
            return Domain(int(token), int(tokens.pop()))
        return int(token)


class Printer(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    def __init__(self, goal: str | None) -> None:
        super().__init__()
        self._goal = goal

    def on_solution_callback(self) -> None:
        print(f"{self._goal} = {round(self.objective_value)};\n" if self._goal else "", end="----------\n", flush=True)


def _portfolio(optimises: bool, has_search: bool) -> list[str]:
    """The subsolvers that CP-SAT's own FlatZinc program takes in turns under `-f`."""
    if optimises:
        return ["default_lp", "fixed" if has_search else "quick_restart", "core_or_no_lp", "max_lp"]
    return ["default_lp", "fixed" if has_search else "probing", "no_lp", "max_lp", "quick_restart"]


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("file")
    parser.add_argument("-p", type=int, default=1, help="workers")
    parser.add_argument("-t", type=int, default=10**9, help="milliseconds")
    parser.add_argument("--setting", choices=["default", "lp", "portfolio"], default="default")
    options = parser.parse_args()
    reader = Reader(follows_search=options.setting == "portfolio")
    with open(options.file, errors="replace") as lines:
        for line in lines:
            reader.read(line)
    started, solver = perf_counter(), cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = options.p, options.t / 1000
    if options.setting == "lp":
        solver.parameters.linearization_level = 2
    elif options.setting == "portfolio" and options.p == 1:
        # With more workers, it runs a portfolio anyway.
        solver.parameters.interleave_search = True
        solver.parameters.subsolvers.extend(_portfolio(bool(reader.goal), len(model.proto.search_strategy) > 0))
    status = solver.solve(model, Printer(reader.goal))
    if status == cp_model.MODEL_INVALID:
        sys.exit(model.validate())
    if status == cp_model.INFEASIBLE:
        print("=====UNSATISFIABLE=====")
    elif status == cp_model.OPTIMAL and reader.goal:
        print("==========")
    print(f"%%%mzn-stat: nodes={solver.num_branches}\n%%%mzn-stat: ownTime={perf_counter() - started}")


if __name__ == "__main__":
    main()
