# cython: language_level=3
"""From a FlatZinc model to its normal form."""

from __future__ import annotations

from collections.abc import Callable

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals

from fzn_symm._flatzinc.model import Call, Expression, ItemError, Model, kind_of
from fzn_symm._problem.declarations import CONSTRAINT_DECLARATIONS, read_declarations
from fzn_symm._problem.predicates import PREDICATES
from fzn_symm._problem.problem import Problem, Shown
from fzn_symm._problem.search_annotations import read_search_annotation
from fzn_symm._problem.terms import Terms
from fzn_symm._typing import Any


def lower(model: Model, tell_terms: Callable[[list[Any], dict[int, Any]], None] | None = None) -> Problem:
    """Takes the constraints out of the model one by one, so that memory never holds both forms of them.

    `tell_terms` hears what each variable has become: its term or, by number for the floats, its form.
    """
    problem = Problem()
    terms = Terms(model, problem)
    on_floats = []
    model.constraints.reverse()
    while model.constraints:
        PyErr_CheckSignals()
        name, arguments, strength, offset = item = model.constraints.pop()
        if name not in PREDICATES and "float" in name:
            on_floats.append(item)
            continue
        try:
            _lower_constraint(terms, name, arguments, strength)
        except ItemError as error:
            raise model.error(offset, f"{name}: {error}") from None
    floats: Any = None
    if on_floats or model.has_floats:
        from fzn_symm._problem.floats.lowering import Floats

        floats = Floats(model, terms)
        floats.lower(on_floats)
    try:
        problem.shown = [
            floats.shown(output) if output.kind == "float" else Shown(*output[:3], list(terms.array(output.values)))
            for output in model.outputs
        ]
        problem.maximize = model.goal == "maximize"
        if model.goal != "satisfy" and kind_of(model.objective) == "float":
            floats.set_objective()
        elif model.goal != "satisfy":
            problem.objective = terms.scalar(model.objective)
        for annotation in model.annotations:
            _lower_annotation(terms, annotation, model.own_arrays)
        terms.builder.finish()
    except ItemError as error:
        raise model.error(model.solve_offset, error) from None
    if tell_terms:
        tell_terms(terms.lowered, floats.forms_by_number() if floats else {})
    return problem


@cython.cfunc
def _lower_constraint(terms: Terms, name: str, arguments: tuple[Expression, ...], strength: str) -> object:
    forms = PREDICATES.get(name)
    if forms is None:
        if name.removeprefix("symm_") in CONSTRAINT_DECLARATIONS:
            terms.problem.declarations += read_declarations(terms, Call(name, arguments))
            return None
        raise ItemError("unknown predicate; was the model compiled with `--solver symm`?")
    if len(arguments) not in forms:
        raise ItemError(f"expected {' or '.join(map(str, forms))} arguments, found {len(arguments)}")
    words, lowering = forms[len(arguments)]
    converted = terms.convert(words, arguments)
    if len(words) > len(arguments):
        converted.append(strength)
    return lowering(terms.builder, *converted)


def _lower_annotation(terms: Terms, annotation: Expression, own_arrays: set[int]) -> None:
    name, arguments = annotation if type(annotation) is Call else ("", ())
    if name.startswith("symm_"):
        terms.problem.declarations += read_declarations(terms, annotation, own_arrays)
    elif name == "seq_search" and len(arguments) == 1 and type(arguments[0]) is list:
        # It is MiniZinc's only way to write a number of declarations that depends on the data.
        for part in arguments[0]:
            _lower_annotation(terms, part, own_arrays)
    else:
        read_search_annotation(terms, annotation)
