"""A short run loads only what it uses, and the shortcuts that see to it change nothing."""

import pickle
import re
import subprocess
import sys
import typing
from itertools import product
from pathlib import Path

import pytest

import fzn_symm
from fzn_symm import _typing
from fzn_symm._errors import SymmError
from fzn_symm._fzn_command import parse_usual_arguments
from fzn_symm._options import EXTRA_FLAGS, STANDARD_FLAGS, Options
from fzn_symm._usage import parse_any_arguments

SLOW = "argparse copy dataclasses lark multiprocessing numpy random re typing _parallel"
FOR_OTHER_RUNS = """_planning.one_per_class _planning.refutation _planning.ssb_setup _planning.dynamic_lex_setup
_detection.proof _symmetry.canonical _symmetry.naming _breakers.sbdd _breakers.ldsb _breakers.eager_filters"""
PAIR = "var 1..4: x :: output_var;\nvar 1..4: y :: output_var;\n"
RIGID = PAIR + "constraint int_lin_eq([1,2],[x,y],7);\nconstraint int_lt(x,y);\nsolve satisfy;\n"
SYMMETRIC = PAIR + "constraint int_ne(x,y);\nsolve satisfy;\n"


@pytest.mark.parametrize(
    ("text", "flags", "needed", "spared"),
    [
        (SYMMETRIC, "-a", "_solve", "_presolve.folding _detection _breakers _encoding _learning"),
        (RIGID, "-t 60000 -r 1", "_detection", "_symmetry _breakers _learning _relaxation"),
        (RIGID, "-f -s", "_detection", "_symmetry _breakers _relaxation"),
        (SYMMETRIC, "-s", "_planning.choice", FOR_OTHER_RUNS),
        (SYMMETRIC, "-f -s --symmetry auto", "_planning.choice", FOR_OTHER_RUNS),
    ],
)
def test_a_run_loads_only_what_it_uses(tmp_path, text, flags, needed, spared):
    model = tmp_path / "model.fzn"
    model.write_text(text)
    # Without `site`, since an editable install's hook loads modules of its own.
    home = str(Path(fzn_symm.__file__).parents[1])
    program = f"import sys; sys.path.append({home!r}); from fzn_symm._fzn_command import main; main()"
    command = [sys.executable, "-S", "-X", "importtime", "-c", program, *flags.split(), model]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "x = " in done.stdout
    loaded = set(re.findall(r"(?m)\| +(?:fzn_symm\.)?(\S+)$", done.stderr))
    assert needed in loaded
    assert loaded & {*SLOW.split(), *spared.split()} == set()


def test_usual_arguments_mean_what_argparse_says():
    flags = [*STANDARD_FLAGS, *(extra.flag for extra in EXTRA_FLAGS), "--", "-af", "--sym", "--symmetry=none"]
    values = ["", "0", "7", "4097", "-1", "+1", "\N{SUPERSCRIPT TWO}", "9" * 5000, "on", "auto", "gac", "-s", "b.fzn"]
    taken = 0
    for flag, value in product(flags, values):
        for arguments in [flag, value, "a.fzn"], ["a.fzn", "-n", "3", flag, value], [value, flag]:
            if usual := parse_usual_arguments(arguments):
                assert usual == parse_any_arguments(arguments)
                taken += 1
    assert taken > 100
    assert parse_usual_arguments(["-p", "5000", "a.fzn"]) is None
    with pytest.raises(SymmError, match="from 0 to 4096"):
        parse_any_arguments(["-p", "5000", "a.fzn"])


@pytest.mark.parametrize("base", [typing.NamedTuple, _typing.NamedTuple], ids=["theirs", "ours"])
def test_our_records_behave_as_those_of_typing(base):
    class Span(base):
        """Both ends count."""

        lo: int
        hi: int = 9

        @property
        def size(self):
            return self.hi - self.lo + 1

    assert Span(2) == Span(hi=9, lo=2) == (2, 9)
    assert Span(2)._replace(hi=3).size == 2
    assert (repr(Span(2)), Span.__doc__, Span._field_defaults) == ("Span(lo=2, hi=9)", "Both ends count.", {"hi": 9})
    with pytest.raises(TypeError):
        Span()
    with pytest.raises(AttributeError):
        Span(2).other = 1


def test_a_record_can_be_sent_to_a_worker():
    assert pickle.loads(pickle.dumps(Options(processes=2))).is_parallel
