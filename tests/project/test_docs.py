"""Runs the fenced blocks of README.md and docs/*.md.

A page's blocks run in order, in a new folder with links to the checkout's folders and the solver registered.
The words after the opening fence say what a block is:

    minizinc NAME     saved as the file NAME (any language works this way)
    sh                run by bash, and must succeed
    console           each `$ command` must succeed, and print the lines that follow it
    python            run; a page's Python blocks share their names
    output            what the Python block before it prints
    text              neither code nor output
    LANGUAGE not-run  skipped: installs, clusters, long benchmarks, fragments

In expected output, `...` stands for any text. Anything else after a fence fails the test.
"""

import doctest
import re
import subprocess
from pathlib import Path

import minizinc
import pytest
from compilers import under_both

import fzn_symm
from fzn_symm._api.flags import SolveOptions
from fzn_symm._options import EXTRA_FLAGS

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"(?ms)^```([^\n]*)\n(.*?)^```$")
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def shell(script):
    done = subprocess.run(["bash", "-e", "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, f"{script}\n{done.stdout}{done.stderr}"
    return done.stdout


def assert_shows(expected, printed):
    assert doctest.OutputChecker().check_output(expected, printed, doctest.ELLIPSIS), f"{expected}\nis not\n{printed}"


@each_page
@under_both
def test_blocks(page, compiler, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(minizinc, "default_driver", minizinc.Driver.find())
    for folder in ROOT.glob("[!.]*/"):
        (tmp_path / folder.name).symlink_to(folder)
    monkeypatch.chdir(tmp_path)
    names, printed = {}, None
    for label, body in BLOCK.findall(page.read_text()):
        match label.split():
            case ["text"] | [_, "not-run"]:
                pass
            case [_, name] if "." in name:
                Path(name).write_text(body)
            case ["sh"]:
                shell(body)
            case ["console"]:
                assert body.startswith("$ ")
                for step in re.split(r"(?m)^\$ ", body)[1:]:
                    command, _, expected = step.partition("\n")
                    assert_shows(expected, shell(command))
            case ["python"]:
                exec(body, names)
                printed = capsys.readouterr().out
            case ["output"]:
                assert_shows(body, printed)
            case _:
                pytest.fail(f"a block labelled {label!r} is neither run nor marked not-run")


@each_page
def test_relative_links_resolve(page):
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", BLOCK.sub("", page.read_text())):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors_of(target)):
            broken.append(link)
    assert broken == []


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def missing_from(page, names):
    """Those of the names that the page does not show as code."""
    assert names
    code = " ".join(re.findall(r"`([^`]+)`", BLOCK.sub("", (ROOT / "docs" / page).read_text())))
    return set(names) - set(re.findall(r"[\w-]+", code))


def test_every_flag_is_documented():
    helps = shell("fzn-symm --help; symm register --help; symm explain --help")
    flags = re.findall(r"(?m)^  (--?\w[\w-]*)", helps.replace("-h, ", ""))
    assert missing_from("flags.md", [*flags, *(choice for extra in EXTRA_FLAGS for choice in extra.choices)]) == set()


def test_every_statistic_is_documented(tmp_path):
    (tmp_path / "model.fzn").write_text(
        "var 1..2: a; var 1..2: b; var 1..2: c; solve :: symm_flat_variables([a, b]) minimize c;"
    )
    run = fzn_symm.solve(tmp_path / "model.fzn")
    list(run)
    assert "symmetryGroupOrder" in run.statistics
    assert missing_from("flags.md", run.statistics) == set()


def test_every_annotation_is_documented():
    annotations = re.findall(r"(?m)^annotation (symm_(?!flat_)\w+)", (ROOT / "mzn" / "symm.mzn").read_text())
    assert missing_from("annotations.md", annotations) == set()


def test_every_python_option_is_documented():
    assert missing_from("python.md", SolveOptions.__annotations__) == set()
