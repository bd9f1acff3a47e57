"""`explain`: gathers what is known of a model's symmetries."""

from __future__ import annotations

from collections.abc import Mapping

from fzn_symm._errors import SymmError
from fzn_symm._explain.annotations import annotation
from fzn_symm._explain.compiling import named_problem
from fzn_symm._explain.explanation import Explanation, Symmetry
from fzn_symm._explain.restating import restated
from fzn_symm._explain.sentences import sentence
from fzn_symm._explain.undeclared import undeclared_symmetries
from fzn_symm._options import Options
from fzn_symm._planning.auto_method import choose_method
from fzn_symm._planning.gathering import check_declarations, declared_symmetries
from fzn_symm._planning.refutation import Refuted
from fzn_symm._planning.symmetric_problem import SymmetricProblem
from fzn_symm._source import AnyPath, Source
from fzn_symm._symmetry.group import Group


def explain(model: AnyPath, *data_files: AnyPath, data: Mapping[str, object] | None = None) -> Explanation:
    """The symmetries of a .mzn file, a .fzn file or the text of a MiniZinc model. A refuted one raises SymmError."""
    return explain_source(Source(model, data_files, data))


def explain_source(source: Source) -> Explanation:
    names = named_problem(source)
    problem, notes = names.problem, list[str]()
    if problem.unsatisfiable:
        return Explanation((), 1, "none", 1, ("The model is unsatisfiable before any search, so it was not examined.",))
    declared = declared_symmetries(problem, lambda warning: notes.append(f"The solver is {warning}."))
    if declared:
        try:
            declared, _ = check_declarations(problem, declared)
        except Refuted as error:
            raise SymmError(error.counterexample.text(names)) from None
    # The compiler shuffles annotations.
    declared.sort(key=lambda symmetry: (symmetry.declaration.name, sentence(names, symmetry.declaration)))
    detected = undeclared_symmetries(problem, declared)
    symmetries = [
        Symmetry(s.declaration.name, sentence(names, s.declaration), True, s.extensions is not None, None)
        for s in declared
    ] + [
        Symmetry(found.name, sentence(names, found), False, True, annotation(names, found))
        for found in restated([s.declaration for s in detected])
    ]
    if not all(symmetry.proved for symmetry in symmetries):
        notes.append("A trusted symmetry was neither proved nor refuted. If it is false, solutions can be lost.")
    if any(not symmetry.declared and symmetry.annotation is None for symmetry in symmetries):
        notes.append("Some detected symmetries move variables that no annotation can name, so none is given for them.")
    symmetric = SymmetricProblem(problem, declared or detected, Options())
    order = symmetric.group.order() if symmetries else 1
    total = Group(problem, declared + detected).order() if declared and detected else order
    return Explanation(tuple(symmetries), order, choose_method(symmetric), total, tuple(notes))
