"""Each file of the solver's library against the standard library, on awkward arguments."""

import re
from math import prod

import pytest
from compilers import INSTALLED, NEWEST, ROOT, under_both
from compiling import Batch, flatten
from library_cases import REIFIABLE, RESTATED, SATISFIABLE, UNSATISFIABLE, VARIABLES
from running import solve_promptly
from solving import THOROUGH

LIBRARY = ROOT / "share" / "minizinc" / "symm"
STANDARD = ("-G", "std")
GLOBALS = 'include "globals.mzn";\n'
DECLARATIONS = 'include "values_interchange.mzn"; include "variables_interchange.mzn";\n'
CASES = [*SATISFIABLE, *RESTATED]
REIFIED = [f"holds <-> {case}" for case in REIFIABLE]
# Paths never name these: they hold declarations, or what test_annotations.py and test_wrappers.py test.
WITHOUT_CONSTRAINTS = {
    "redefinitions.mzn",
    "redefinitions-2.0.mzn",
    "redefinitions-2.1.mzn",
    "symm_natives.mzn",
    "symm.mzn",
    "chuffed.mzn",
    "gecode.mzn",
    "symm_annotations.mzn",
}


def part(number, case, constraint):
    """A model of `constraint` over the variables of `case`, whose values are in the array out_NUMBER."""
    used = [name for name in VARIABLES if name in re.findall(r"\w+", case)]
    text = "".join(f"{VARIABLES[name][0]}: {name}; " for name in used) + f"constraint {constraint};"
    # MiniZinc 2.10 leaves out an array that it knows to be fixed.
    text += "var 0..1: zero; var 0..1: one; constraint zero < one;"
    text += f"array[int] of var int: flat = {' ++ '.join(['[zero]', *(VARIABLES[name][1] for name in used)])};"
    text += "array[index_set(flat)] of var int: out :: add_to_output; constraint out = flat;\n"
    return re.sub(rf"\b({'|'.join([*used, 'zero', 'one', 'flat', 'out'])})\b", rf"\1_{number}", text)


def our_model():
    return GLOBALS + DECLARATIONS + "".join(part(k, case, case) for k, case in enumerate(CASES + REIFIED))


def solution_sets(flatzinc, cases):
    # A call with fixed arguments may leave constraints that no output reaches.
    assert solve_promptly(flatzinc, seconds=30, symmetry="none").solutions
    batch = Batch(flatzinc)
    answers = [solve_promptly(batch.around(f"out_{k}"), all_solutions=True, symmetry="none") for k in range(len(cases))]
    return {case: {found[f"out_{k}"] for found in answers[k].solutions} for k, case in enumerate(cases)}


def faults_in_reified_forms(ours):
    """The standard library cannot reify most of these. `holds` comes last, and must follow from the rest."""
    for case, reified in zip(REIFIABLE, REIFIED):
        true, false = ({values[:-1] for values in ours[reified] if values[-1] == holds} for holds in (1, 0))
        if true != ours[case] or true & false or len(true | false) != assignments(case):
            yield reified


def assignments(case):
    return prod(VARIABLES[name][2] for name in VARIABLES.keys() & set(re.findall(r"\w+", case)))


@under_both
def test_our_library_has_the_solutions_of_the_standard_one(compiler):
    ours = solution_sets(flatten(our_model()), CASES + REIFIED)
    model = GLOBALS + "".join(part(k, case, RESTATED.get(case, case)) for k, case in enumerate(CASES))
    standard = solution_sets(flatten(model, *STANDARD), CASES)
    assert [case for case in CASES if ours[case] != standard[case]] == []
    assert list(faults_in_reified_forms(ours)) == []


@pytest.mark.parametrize("compiler", [INSTALLED, NEWEST][: 1 if THOROUGH == 1 else 2], indirect=True)
@pytest.mark.parametrize("case", UNSATISFIABLE)
def test_both_libraries_refute(compiler, case):
    for flags in (), STANDARD:
        assert solve_promptly(flatten(GLOBALS + part(0, case, case), *flags)).status == "unsatisfiable", flags


def test_every_file_has_a_case(tmp_path, monkeypatch):
    """The paths that the compiler keeps name each file that a variable or a constraint came through."""
    monkeypatch.chdir(tmp_path)  # the compiler writes them to a file too
    paths = flatten(our_model(), "--keep-paths", "-O0")
    reached = set(re.findall(rf"{re.escape(str(LIBRARY))}/([-.\w]+\.mzn)", paths))
    assert {path.name for path in LIBRARY.glob("*.mzn")} - reached == WITHOUT_CONSTRAINTS
