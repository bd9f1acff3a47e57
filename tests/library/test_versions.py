"""What must hold under each MiniZinc, whatever flags the compiler is given."""

import re
import subprocess

import pytest
from compilers import INSTALLED, NEWEST, ROOT, standard_library, under_all, under_both, under_newest
from compiling import flatten
from solving import THOROUGH, load, solve

from fzn_symm._installation import include_folder

LIBRARY = ROOT / "share" / "minizinc" / "symm"
# A path of four has 24 colourings, in 4 classes. The wrapped constraint leaves 8.
PATH = """array[1..4] of var 1..3: paint; constraint forall(i in 1..3)(paint[i] != paint[i + 1]);
constraint symmetry_breaking_constraint(paint[1] = 1);"""
ANNOTATED = f'include "symm.mzn"; {PATH} solve :: symm_values(paint, 1..3) satisfy;'
IGNORE = "mzn_ignore_symmetry_breaking_constraints"
EVERY_FORM = """
enum Colour = {red, green, 'dark blue'}; enum Day = {mon, tue};
array[Day, 0..1] of var Colour: m; array[Day] of var int: x; array[1..2, Day] of var set of Colour: s;
array[1..2, 1..2] of var bool: b; array[1..2, 1..1, 1..2] of var 1..2: cube; array[1..0, 1..2] of var 1..2: none;
array[Day, Day] of var opt 0..2: o; array[1..2] of var opt Colour: p; array[1..2] of var opt bool: q; var 1..2: a;
solve :: seq_search([
  symm_values(m, Colour), symm_values(s, {red, green}), symm_values(p, Colour), symm_values(q, {false, true}),
  symm_matrix(o), symm_square(b), symm_rows(none), symm_rows(m[.., 0..0]), symm_rows([| a, 7 | a, 7 |]),
  symm_columns([| 1, 1 | 2, 2 |]), symm_variables(cube), symm_variables(array3d(1..1, 1..1, 1..2, [1, 1])),
  symm_variables([p[1], <>, red]), symm_value_blocks(m, [| red, green |]), symm_value_sequences(b, [| false | true |]),
  symm_permutation(p, reverse(p)), symm_permutation(m, [m[d, i] | i in 0..1, d in Day]),
  symm_literals(x, [| 1, 1, 2, 1 | 2, 1, 1, 1 |]), symm_rows(m, [red, red]), symm_columns(s, [| 1, 2 | 1, 2 |]),
  symm_variables(x, [{1}, 1..1]), symm_together([symm_rows(m), symm_variables(x, ["a", "a"])])
]) satisfy;
"""


def public_files(compiler):
    """By name, what each includes. A few deprecated files include ones that MiniZinc no longer ships."""
    folder = standard_library(compiler)
    # nosets.mzn and the like are for a solver's library to include.
    files = [p for p in sorted(folder.glob("*.mzn")) if not re.match("fzn_|redefinitions|nosets|nostrings", p.name)]
    includes = {path.name: re.findall(r'(?m)^include "(.*?)"', path.read_text()) for path in files}
    return {name: names for name, names in includes.items() if all((folder / other).exists() for other in names)}


def including(names):
    return "".join(f'include "{name}";\n' for name in names)


def count(model, *flags, **options):
    return solve(flatten(model, *flags), count_only=True, **options).statistics["solutions"]


@under_all
def test_every_standard_file_can_be_included(compiler):
    names = public_files(compiler)
    assert "globals.mzn" in names
    model = including(names) + "array[1..3] of var 1..3: rank; constraint all_different(rank);"
    assert count(model) == 6


@pytest.mark.parametrize("compiler", [INSTALLED, "2.8", NEWEST][: 1 if THOROUGH == 1 else 3], indirect=True)
def test_a_standard_file_that_reaches_ours_can_be_included_alone(compiler):
    ours = {path.name for path in LIBRARY.iterdir()}
    reaching = [name for name, included in public_files(compiler).items() if ours.intersection(included)]
    assert "circuit.mzn" in reaching
    for name in reaching:
        assert "solve" in flatten(including([name]))


@under_all
def test_only_solver_hooks_shadow_standard_files(compiler):
    standard = {path.name for path in standard_library(compiler).iterdir()}
    assert "globals.mzn" in standard
    ours = [*include_folder().rglob("*"), *LIBRARY.rglob("*.mzn")]
    assert [p.name for p in ours if p.name in standard and not p.name.startswith(("fzn_", "redefinitions"))] == []


@under_newest
def test_parameters_have_their_standard_names(compiler):
    ours = including(sorted(path.name for path in LIBRARY.glob("*_interchange.mzn")))
    model = including(["globals.mzn", "symm.mzn"]) + ours + "var 1..2: x;"
    assert count(model, "--warn-non-authoritative-names", "-Werror") == 2


@under_all
def test_every_form_of_annotation_compiles_without_a_warning(compiler):
    problem = load(flatten(including(["symm.mzn"]) + EVERY_FORM, "-Werror"))
    assert [declaration.name for declaration in problem.declarations] == re.findall(r"symm_\w+", EVERY_FORM)[:-2]


@under_both
def test_other_solvers_ignore_every_form_and_keep_the_breaking(compiler, tmp_path):
    (tmp_path / "m.mzn").write_text(including(["symm.mzn"]) + EVERY_FORM + PATH)
    command = ["minizinc", "--solver", "gecode", "-G", "std", "-I", include_folder(), "-c", "--output-fzn-to-stdout"]
    flatzinc = subprocess.run([*command, "--no-output-ozn", tmp_path / "m.mzn"], capture_output=True, text=True).stdout
    assert "symm_" not in flatzinc.partition("\nvar ")[2]
    assert re.search(r"paint:: output_array\(\[1..4\]\) = \[1,", flatzinc)


@pytest.mark.parametrize(
    ("compiler", "flags"),
    [
        *((INSTALLED, f) for f in ("-O1", "-O2", "-O3", "-O4", "-O5", "--use-gecode", "--use-gecode --shave", "--sac")),
        *((INSTALLED, f"-O2 -D {IGNORE}={value}") for value in ("true", "false")),
        (INSTALLED, "-O2 -I INCLUDE"),
        *((version, "-O2") for version in ("2.7", "2.8", "2.9")),
        (NEWEST, f"-O2 -D {IGNORE}=true -I INCLUDE"),
        (NEWEST, "-O4"),
    ],
    indirect=["compiler"],
)
def test_no_pass_keeps_the_breaking_of_an_annotated_model(compiler, flags):
    flatzinc = flatten(ANNOTATED, *(str(include_folder()) if word == "INCLUDE" else word for word in flags.split()))
    assert solve(flatzinc, count_only=True, symmetry="none").statistics["solutions"] == 24
    assert solve(flatzinc, count_only=True, one_per_class=True).statistics["solutions"] == 4


@pytest.mark.parametrize(("flags", "expected"), [((), 8), (("-O2",), 8), (("-D", f"{IGNORE}=true"), 24)])
def test_a_model_without_the_include_keeps_its_breaking(flags, expected):
    assert count(PATH, *flags) == expected


def test_chuffed_declarations_pass_through_gecode():
    model = 'include "variables_interchange.mzn"; array[1..3] of var 1..3: x; constraint variables_interchange(x);'
    assert count(model, "-O3") == 10
