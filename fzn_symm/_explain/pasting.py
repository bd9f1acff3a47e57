"""Checks the annotations that the report suggests, as text: it compiles them with the model and proves them afresh.

What a detected symmetry does to variables is proved. Its annotation goes by names and positions, and may say
something else where the compiler has merged cells.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from fzn_symm._errors import SymmError
from fzn_symm._flatzinc.reader import read_bytes
from fzn_symm._planning.gathering import analyse_beside, declared_symmetries, with_all_proofs
from fzn_symm._presolve.stage import Presolved
from fzn_symm._problem.declarations import degree
from fzn_symm._problem.lowering import lower
from fzn_symm._problem.problem import Problem
from fzn_symm._source import Source, minizinc_output
from fzn_symm._symmetry.group import KnownSymmetry

# The solve item may be in any file, so the annotations pass through the compiler as this predicate's arguments.
_CARRIER = "symm_explain_pasted"
_CARRIED = re.compile(rf"^constraint {_CARRIER}\((\d+), ?(.*)\)[^()\n]*;\s*$".encode(), re.MULTILINE)
# It declares nothing, and shows where one annotation's declarations end.
_SEPARATOR = b" :: symm_flat_variables([])"


def proved_choices(source: Source, choices: Sequence[Iterator[str]], trusted: int) -> list[str | None]:
    """Of each series of annotations, the first that a run proves beside those taken from the others.

    `trusted` is how many of the model's own declarations have no proof. Pasting must not add to them.
    """
    chosen = [next(texts, None) for texts in choices]
    # FlatZinc has no model to paste them into.
    while not source.flatzinc_file() and (live := {k: text for k, text in enumerate(chosen) if text}):
        failed = [k for k, is_proved in zip(live, _verdicts(source, list(live.values()), trusted)) if not is_proved]
        if not failed:
            break
        for k in failed:
            chosen[k] = next(choices[k], None)
    return chosen


def _verdicts(source: Source, annotations: list[str], trusted: int) -> list[bool]:
    try:
        problem = _with_annotations(source, annotations)
    except SymmError:
        return [False] * len(annotations)
    presolved = Presolved(problem)
    symmetries = declared_symmetries(presolved.unreduced, lambda _: None)
    symmetries = with_all_proofs(presolved, symmetries, analyse_beside(presolved, symmetries))
    runs: list[list[KnownSymmetry]] = [[]]
    for symmetry in symmetries:
        declaration = symmetry.declaration
        if declaration.name == "symm_variables" and not declaration.cells and len(runs) < len(annotations) + 2:
            runs.append([])
        else:
            runs[-1].append(symmetry)
    before, *pasted, after = runs
    verdicts = [all(map(_is_used_and_proved, run)) for run in pasted]
    spoils_own = all(verdicts) and sum(symmetry.extensions is None for symmetry in before + after) > trusted
    return [False] * len(annotations) if spoils_own else verdicts


def _is_used_and_proved(symmetry: KnownSymmetry) -> bool:
    """A run ignores a declaration whose parts overlap ambiguously. A key leaves some that have only one thing."""
    return symmetry.extensions is not None and (bool(symmetry.factors) or degree(symmetry.declaration) == 1)


def _with_annotations(source: Source, annotations: list[str]) -> Problem:
    lines = ['include "symm.mzn";', f"predicate {_CARRIER}(int: number, ann: declaration);"]
    lines += [f"constraint {_CARRIER}({number}, {text});" for number, text in enumerate(annotations)]
    with TemporaryDirectory(prefix="symm-") as name:
        folder = Path(name)
        extra, compiled = folder / f"{_CARRIER}.mzn", folder / "compiled.fzn"
        extra.write_text("\n".join(lines), "utf-8")
        command = source.minizinc_command(folder)
        minizinc_output([*command, str(extra), "--compile", "--no-output-ozn", "--fzn", str(compiled)])
        text = compiled.read_bytes()
    carried = {int(number): annotation for number, annotation in _CARRIED.findall(text)}
    if len(carried) < len(annotations):
        raise SymmError("the compiler dropped an annotation")
    pasted = b"".join(_SEPARATOR + b" :: " + carried[number] for number in sorted(carried)) + _SEPARATOR
    text = _CARRIED.sub(b"", re.sub(rf"predicate {_CARRIER}[^;]*;".encode(), b"", text))
    return lower(read_bytes(re.sub(rb"(?m)^solve\b", lambda _: b"solve" + pasted, text), "the compiled model"))
