"""Reading FlatZinc: the language, the two routes through it, and files as people save them."""

import os
import random
import subprocess

import pytest
from flatzinc_samples import TOKEN, mutant, valid_model
from solving import solve

from fzn_symm._errors import SymmError
from fzn_symm._flatzinc.intset import UNBOUNDED, IntSet
from fzn_symm._flatzinc.model import Call, Variable
from fzn_symm._flatzinc.reader import read_bytes


def plain(value):
    """A form that compares by value, and in which `true` is not 1."""
    if type(value) is Variable:
        return value.name, value.kind, value.domain, value.auxiliary, value.number
    if isinstance(value, list | tuple):
        return type(value), [plain(element) for element in value]
    return type(value), value


def meaning(content, use_scanner=True, places=False):
    try:
        model = read_bytes(content, "m.fzn", use_scanner)
    except SymmError as error:
        return str(error)
    constraints = [constraint if places else constraint[:3] for constraint in model.constraints]
    parts = [model.variables, list(model.names.items()), constraints, model.outputs, model.annotations]
    return plain([*parts, model.goal, model.objective])


def respaced(rng, text):
    gaps = [" ", " ", "\t", "\n", "\r\n", "\r", "\f", ' % a; "comment\n']
    return "".join(token + rng.choice(gaps) for token in TOKEN.findall(text))


def test_the_scanner_agrees_with_the_grammar():
    rng = random.Random(1)
    accepted = 0
    for _ in range(300):
        text = mutant(rng, valid_model(rng, symmetries=rng.random() < 0.2))
        if rng.random() < 0.5:
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(["", *' .-_:;,"\\%x0e|[({']) + text[at + rng.randrange(2) :]
        content = (respaced(rng, text) if rng.random() < 0.2 else text).encode()
        expected = meaning(content, use_scanner=False, places=True)
        assert meaning(content, places=True) == expected, content
        accepted += not isinstance(expected, str)
    assert 60 < accepted < 240


@pytest.mark.parametrize("use_scanner", [True, False])
@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("-3", -3),
        ("0x1F", 31),
        ("-0x1f", -31),
        ("0o17", 15),
        ("007", 7),
        ("9223372036854775807", 2**63 - 1),
        ("-9223372036854775808", -(2**63)),
        ("1.5", 1.5),
        ("2e-3", 0.002),
        ("true", True),
        ("{}", IntSet(())),
        ("1..0", IntSet(())),
        ("{3,1,2,7,}", IntSet(((1, 3), (7, 7)))),
        ("2..infinity", IntSet(((2, UNBOUNDED),))),
        ("-infinity..-2", IntSet(((-UNBOUNDED, -2),))),
        (r'"a;%\"b"', r"a;%\"b"),
        ("[k,c[2]]", [4, -1]),
        ("[|1,2|3,k|]", [1, 2, 3, 4]),
        ("[" + "k,-1,true,z," * 9 + "0]", [4, -1, True, Call("z", ())] * 9 + [0]),
        ("f(g,[h(1)])", Call("f", (Call("g", ()), [Call("h", (1,))]))),
    ],
)
def test_expressions(written, value, use_scanner):
    text = f"int: k = 4; array [1..2] of int: c = [1,-1]; solve :: int_search({written}) satisfy;"
    (annotation,) = read_bytes(text.encode(), "m.fzn", use_scanner).annotations
    assert plain(annotation.arguments[0]) == plain(value)


@pytest.mark.parametrize(
    ("declarations", "values"),
    [
        ("var 1..5: y; var 4..9: x :: output_var = y;", [4, 5]),
        ("var 1..5: x :: output_var = 3;", [3]),
        ("var 1..5: x :: output_var = 6;", []),
        ("var 1..0: x :: output_var;", []),
        ("var {}: y; var bool: x :: output_var;", []),
        ("var set of 1..0: x :: output_var;", [set()]),
        ("var set of 1..2: y; var set of {2,3}: x :: output_var = y;", [{2}, set()]),
        ("var 1..5: y; array [1..3] of var 2..3: x :: output_array([1..3]) = [y,3,y];", [(2, 3, 2), (3, 3, 3)]),
        ("array [1..0] of var int: x :: output_array([1..0]) = [];", [()]),
        ("array [1..1] of var 1..2: x :: output_array([1..1]);", [(1,), (2,)]),
        ("float: f = 1.5; array [1..2] of float: g = [1,f]; var 1..1: x :: output_var;", [1]),
        ("predicate p(array [int,int] of var 1..2: a, var set of int: s, float: f); int: x :: output_var = 2;", [2]),
        ("var 1..2: _y; var 1..2: solver; var int: x :: output_var = solver; constraint int_lt(_y,solver);", [2]),
    ],
)
def test_declarations(declarations, values):
    found = [solution["x"] for solution in solve(declarations + "solve satisfy;", all_solutions=True).solutions]
    assert sorted(found, key=lambda v: sorted(v) if isinstance(v, frozenset) else v) in (values, values[::-1])


CLEAN = "% café\n" + valid_model(random.Random(3)).replace("var bool: q;", 'var bool: q :: mzn_path("é");')


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1"]),
        ("\ufeff" + CLEAN).encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.replace(" ", "\t").encode(),
        CLEAN.replace(";\n", ";").encode(),
        CLEAN.encode() + b"% the end",
        respaced(random.Random(0), CLEAN.removeprefix("% café")).encode(),
    ],
    ids=range(13),
)
def test_encodings_and_layouts(content):
    assert not isinstance(meaning(content), str)
    assert meaning(content) == meaning(CLEAN.encode())


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_error_counts_lines_and_characters(newline, encoding):
    text = f'var int: x;{newline}{newline}var int: y :: p("é") = z;{newline}solve satisfy;'
    assert meaning(text.encode(encoding)) == "m.fzn:3:24: `z` is not defined"


def test_set_operations():
    rng = random.Random(0)
    for _ in range(200):
        a, b, c = sets = [set(rng.sample(range(-6, 7), rng.randint(0, 12))) for _ in range(3)]
        x, y, _ = ours = [IntSet.of(s) for s in sets]
        assert [x | y, x & y, x - y, IntSet.intersection(ours)] == [*map(IntSet.of, [a | b, a & b, a - b, a & b & c])]


@pytest.mark.parametrize("cached", [b"", b"damaged\nnot a pickle", None])
def test_a_damaged_or_unusable_parser_cache_does_no_harm(tmp_path, cached):
    if cached is None:
        (tmp_path / "fzn-symm").write_text("a file where the folder should be")
    else:
        (tmp_path / "fzn-symm").mkdir()
        (tmp_path / "fzn-symm" / "grammar.lalr").write_bytes(cached)
    (tmp_path / "hex.fzn").write_text("var 0x1F..0x1F: x :: output_var; solve satisfy;")
    for _ in range(2):
        environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path)}
        run = subprocess.run(["fzn-symm", tmp_path / "hex.fzn"], env=environment, capture_output=True, text=True)
        assert (run.stdout, run.stderr) == ("x = 31;\n----------\n", "")
