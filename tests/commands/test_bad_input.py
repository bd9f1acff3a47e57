"""Bad input gets one line on stderr, with the cause and the place, and a non-zero exit."""

import resource
import subprocess

import pytest
from running import SANITIZED, run_file, written
from solving import load

from fzn_symm._errors import SymmError

X = "var 1..3: x;\n"
SOLVE = "\nsolve satisfy;"


def assert_refused(result, *words):
    assert (result.returncode, result.stdout) == (1, "")
    (line,) = result.stderr.splitlines()
    assert line.startswith("fzn-symm: error: ") and all(word in line for word in words), line


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ("var float: f;\nconstraint float_times(f,f,2.0);" + SOLVE, "2:1", "which depend on `f`, is not linear"),
        (X + "constraint float_sqrt(1.0,2.0);" + SOLVE, "2:1", "--solver gecode"),
        (X + "constraint gecode_thing(x);" + SOLVE, "2:1", "gecode_thing: unknown predicate"),
        (X + "constraint int_le(x);" + SOLVE, "2:1", "int_le: expected 2 arguments, found 1"),
        (X + "constraint bool_not(true,x);" + SOLVE, "2:1", "argument 2: expected a Boolean, found the int variable"),
        (X + "constraint int_lin_le([x],[x],1);" + SOLVE, "2:1", "argument 1: expected an integer that is fixed"),
        (X + "constraint int_lin_le([1,2],[x],1);" + SOLVE, "2:1", "2 coefficients are given for 1 variables"),
        (X + "constraint symm_table_int([x,x],[1]);" + SOLVE, "2:1", "one column for each variable"),
        (X + "constraint int_le(x,y);" + SOLVE, "2:21", "`y` is not defined"),
        (X + "constraint int_le(x,x[1]);" + SOLVE, "2:21", "`x` has no element 1"),
        (X + "solve :: int_search([y],input_order,indomain_min) satisfy;", "2:1", "`y` is not defined"),
        (X + "solve minimize [x];", "2:1", "the objective must be an integer"),
        (X + X + SOLVE, "2:1", "`x` is declared twice"),
        ("array [1..2] of int: a = [1];" + SOLVE, "1:1", "declared with 2 elements but given 1"),
        ("array [0..1] of int: a = [1,2];" + SOLVE, "1:1", "starts at index 1"),
        ("var set of int: s;" + SOLVE, "1:1", "finite universe"),
        ("var 1..3: x" + SOLVE, "2:1", "unexpected 'solve'; expected '::' or ';' or '='"),
        (X + 'var int: y :: p("a);' + SOLVE, "2:17", "a string is not closed"),
        (X + "constraint int_le(x,", "2:21", "the file ends in the middle of an item"),
        (X, "1:13", "the file ends before the solve item"),
        (" \n", "1:1", "the file is empty"),
        ("solve satisfy;\n" + X, "2:1", "nothing may follow the solve item"),
    ],
)
def test_faults_in_the_text(text, place, cause):
    with pytest.raises(SymmError) as caught:
        load(text)
    assert str(caught.value).startswith(f"test.fzn:{place}: ") and cause in str(caught.value)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("m.fzn", b"", "m.fzn:1:1: the file is empty"),
        ("m.fzn", b"var 1e30..1e31: f; solve satisfy;", "m.fzn:1:1: a real variable must lie within"),
        ("m.fzn", b"\x1f\x8b\x08\x00\xff", "m.fzn:1:1: unexpected character"),
        ("m.fzn", "solve satisfy;".encode("utf-16")[:-1], "damaged or cut off"),
        ("m.fzn", b'{\n  "variables": {}}', "is JSON"),
        ("m.mzn", b"solve satisfy;", "minizinc --solver symm"),
    ],
)
def test_bad_files(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    assert_refused(run_file(tmp_path / name), cause)


def test_unreadable_paths(tmp_path):
    assert_refused(run_file(tmp_path / "absent\udcff.fzn"), "absent", "No such file")
    assert_refused(run_file(tmp_path), "Is a directory")


@pytest.mark.parametrize("flags", ["-n many", "-n -1", "-p -1", "-t 1.5", "--symmetry clever", "--unheard-of"])
def test_bad_flags(tmp_path, flags):
    assert_refused(run_file(written(tmp_path, SOLVE), *flags.split()), *flags.split())


def test_a_closed_pipe_ends_the_run_quietly(tmp_path):
    command = ["fzn-symm", "-a", written(tmp_path, "var int: x :: output_var;" + SOLVE)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.wait(60), process.stderr.read()) == (0, b"")


def test_a_full_disk_is_an_error(tmp_path):
    with open("/dev/full", "wb") as full:
        result = subprocess.run(["fzn-symm", written(tmp_path, SOLVE)], stdout=full, stderr=subprocess.PIPE, text=True)
    assert result.returncode == 1 and "No space left" in result.stderr


@pytest.mark.skipif(SANITIZED, reason="AddressSanitizer reserves terabytes of address space")
@pytest.mark.parametrize("megabytes", [100, 250])
def test_running_out_of_memory(tmp_path, megabytes):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (megabytes << 20,) * 2)

    path = written(tmp_path, "var set of 1..1000000: s;" + SOLVE)
    assert_refused(run_file(path, preexec_fn=limit), "out of memory")
