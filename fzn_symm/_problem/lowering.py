# cython: language_level=3
"""From a FlatZinc model to its normal form."""

from __future__ import annotations

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals

from fzn_symm._flatzinc.model import Call, Expression, ItemError, Model
from fzn_symm._problem.declarations import CONSTRAINT_DECLARATIONS, read_declaration
from fzn_symm._problem.predicates import PREDICATES
from fzn_symm._problem.problem import Problem, Shown
from fzn_symm._problem.search_annotations import read_search_annotation
from fzn_symm._problem.terms import Terms


def lower(model: Model) -> Problem:
    """Takes the constraints out of the model one by one, so that memory never holds both forms of them."""
    problem = Problem()
    terms = Terms(model, problem)
    model.constraints.reverse()
    while model.constraints:
        PyErr_CheckSignals()
        name, arguments, strength, offset = model.constraints.pop()
        try:
            _lower_constraint(terms, name, arguments, strength)
        except ItemError as error:
            raise model.error(offset, f"{name}: {error}") from None
    try:
        problem.shown = [Shown(*output[:3], list(terms.array(output.values))) for output in model.outputs]
        if model.goal != "satisfy":
            problem.objective, problem.maximize = terms.scalar(model.objective), model.goal == "maximize"
        for annotation in model.annotations:
            _lower_annotation(terms, annotation)
        terms.builder.finish()
    except ItemError as error:
        raise model.error(model.solve_offset, error) from None
    return problem


@cython.cfunc
def _lower_constraint(terms: Terms, name: str, arguments: tuple[Expression, ...], strength: str) -> object:
    forms = PREDICATES.get(name)
    if forms is None:
        if name in CONSTRAINT_DECLARATIONS:
            terms.problem.declarations.append(read_declaration(terms, Call(name, arguments)))
            return None
        if "float" in name:
            raise ItemError("symm does not support floats; Gecode does (--solver gecode)")
        raise ItemError("unknown predicate; was the model compiled with `--solver symm`?")
    if len(arguments) not in forms:
        raise ItemError(f"expected {' or '.join(map(str, forms))} arguments, found {len(arguments)}")
    words, lowering = forms[len(arguments)]
    converted = terms.convert(words, arguments)
    if len(words) > len(arguments):
        converted.append(strength)
    return lowering(terms.builder, *converted)


def _lower_annotation(terms: Terms, annotation: Expression) -> None:
    name, arguments = annotation if type(annotation) is Call else ("", ())
    if name.startswith("symm_"):
        terms.problem.declarations.append(read_declaration(terms, annotation))
    elif name == "seq_search" and len(arguments) == 1 and type(arguments[0]) is list:
        # It is MiniZinc's only way to write a number of declarations that depends on the data.
        for part in arguments[0]:
            _lower_annotation(terms, part)
    else:
        read_search_annotation(terms, annotation)
