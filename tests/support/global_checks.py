"""Checks for global constraints at sizes that brute force cannot reach."""

import random
import subprocess

from solving import THOROUGH, literal, solve


class Model:
    """A FlatZinc model under construction."""

    def __init__(self, seed=0):
        self.random = random.Random(seed)
        self.declarations, self.shown = [], []

    def int(self, lo=None, hi=None):
        return self._declare("int" if lo is None else f"{lo}..{hi}", shown=True)

    def among(self, values):
        return self._declare(literal(set(values)), shown=True)

    def hidden(self, domain):
        return self._declare(domain, shown=False)

    def _declare(self, domain, shown):
        name = f"v{len(self.declarations)}"
        self.declarations.append(f"var {domain}: {name}{' :: output_var' if shown else ''};\n")
        self.shown += [name] * shown
        return name

    def at_most(self, weights, terms, total):
        """A new Boolean for a linear inequality, and the constraint that defines it."""
        holds = self.hidden("bool")
        return holds, ("int_lin_le_reif", weights, terms, total, holds)

    def solve(self, constraints, goal="satisfy", choice="input_order,indomain_min", **options):
        lines = [f"constraint {name}({','.join(map(literal, arguments))});\n" for name, *arguments in constraints]
        search = f"solve :: int_search({literal(self.shown)},{choice},complete) {goal};\n"
        return solve("".join(self.declarations + lines) + search, **options)

    def solutions(self, constraints, **options):
        answer = self.solve(constraints, all_solutions=True, **options)
        assert answer.status in ("complete", "unsatisfiable")
        return sorted(tuple(solution.values()) for solution in answer.solutions)


def check_against_reference(build, cases):
    """`build(model)` gives the native constraints, and their decomposition or else the list of their solutions."""
    satisfiable = 0
    for seed in range(cases * THOROUGH):
        model = Model(seed)
        native, reference = build(model)
        is_decomposition = reference and isinstance(reference[0][0], str)
        expected = model.solutions(reference) if is_decomposition else sorted(reference)
        choice = model.random.choice(["first_fail,indomain_split", "smallest,indomain_min", "largest,indomain_max"])
        assert model.solutions(native, choice=choice) == expected, f"seed {seed}"
        satisfiable += bool(expected)
    assert satisfiable >= cases * THOROUGH // 5, "too few of the cases have a solution to test much"


def check_against_standard_library(text, folder):
    """The model has the same solutions with symm's library as with MiniZinc's decompositions under Gecode."""
    path = folder / "model.mzn"
    path.write_text(f'include "globals.mzn";\n{text}\nsolve satisfy;\n')

    def solutions(*solver):
        run = subprocess.run(["minizinc", *solver, "-a", path], capture_output=True, text=True, check=True)
        assert "==========" in run.stdout
        return sorted(run.stdout.split("----------\n"))

    assert solutions("--solver", "symm") == solutions("--solver", "gecode", "-G", "std")
