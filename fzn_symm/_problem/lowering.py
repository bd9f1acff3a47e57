# cython: language_level=3
"""From a FlatZinc model to its normal form."""

from __future__ import annotations

from collections.abc import Callable

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals

from fzn_symm._engine.constants import MAX_INT
from fzn_symm._flatzinc.model import Call, Expression, ItemError, Model, Variable, kind_of
from fzn_symm._problem.declarations import CONSTRAINT_DECLARATIONS, read_declarations
from fzn_symm._problem.predicates import PREDICATES
from fzn_symm._problem.problem import Goal, Problem, Shown
from fzn_symm._problem.search_annotations import DEFAULT_SEARCHES, read_default_search, read_search_annotation
from fzn_symm._problem.terms import Terms
from fzn_symm._typing import Any

# Whether each kind of goal is maximized.
_GOALS = {f"{kind}{end}_goal": end == "max" for kind in ("", "int_", "float_") for end in ("min", "max")}
_GOALS["sat_goal"] = True


def lower(model: Model, tell_terms: Callable[[list[Any], Any], None] | None = None) -> Problem:
    """Takes the constraints out of the model one by one, so that memory never holds both forms of them.

    `tell_terms` hears what each variable has become: its term, and if there are floats, their `LoweredFloats`.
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
        terms.float_cells = floats.cells
    try:
        problem.shown = [
            floats.shown(output) if output.kind == "float" else Shown(*output[:3], list(terms.array(output.values)))
            for output in model.outputs
        ]
        _lower_goals(model, terms, floats)
        annotations = [part for annotation in model.annotations for part in _in_sequence(annotation)]
        for annotation in sorted(annotations, key=lambda a: type(a) is Call and a.name in DEFAULT_SEARCHES):
            _lower_annotation(terms, model, annotation)
        if floats:
            floats.forms.finish()
        terms.builder.finish()
    except ItemError as error:
        raise model.error(model.solve_offset, error) from None
    problem.objective_name = model.objective.name if type(model.objective) is Variable else ""
    problem.unbounded_names = _unbounded_names(model, terms)
    if tell_terms:
        tell_terms(terms.lowered, floats and floats.lowered())
    return problem


@cython.cfunc
def _lower_constraint(terms: Terms, name: str, arguments: tuple[Expression, ...], strength: str) -> object:
    forms = PREDICATES.get(name)
    if forms is None:
        if name.removeprefix("symm_") in CONSTRAINT_DECLARATIONS:
            terms.problem.declarations += read_declarations(terms, Call(name, arguments))
            return None
        if name == "fzn_assume" and len(arguments) == 1:
            for boolean, value in zip(terms.convert(["[b]"], arguments)[0], arguments[0]):
                terms.problem.assumptions.setdefault(
                    boolean, value.name if type(value) is Variable else str(value).lower()
                )
            return None
        raise ItemError("unknown predicate; was the model compiled with `--solver symm`?")
    if len(arguments) not in forms:
        raise ItemError(f"expected {' or '.join(map(str, forms))} arguments, found {len(arguments)}")
    words, lowering = forms[len(arguments)]
    converted = terms.convert(words, arguments)
    if len(words) > len(arguments):
        converted.append(strength)
    return lowering(terms.builder, *converted)


def _lower_goals(model: Model, terms: Terms, floats: Any) -> None:
    """The solve item's own objective comes before those of a hierarchy."""
    problem, given = terms.problem, [] if model.goal == "satisfy" else [(model.objective, model.goal == "maximize")]
    for name, arguments in model.annotations:
        if name == "goal_hierarchy":
            calls: Any = arguments[0] if len(arguments) == 1 and type(arguments[0]) is list else [None]
            if any([type(c) is not Call or c.name not in _GOALS or len(c.arguments) != 1 for c in calls]):
                raise ItemError(f"goal_hierarchy: expected an array of {', '.join(_GOALS)}, each with one argument")
            given += [(call.arguments[0], _GOALS[call.name]) for call in calls]
            problem.has_hierarchy |= bool(calls)
    for value, maximize in given:
        if kind_of(value) != "float":
            variable, denominator = terms.scalar(value), None
        elif floats:
            variable, denominator, maximize = floats.goal(value, maximize)
        else:
            variable, denominator = terms.builder.constant(0), None
        if problem.objective is None:
            problem.objective, problem.maximize, problem.objective_denominator = variable, maximize, denominator
        else:
            problem.later_goals.append(Goal(variable, maximize))


def _in_sequence(annotation: Expression) -> list[Expression]:
    """`seq_search` is also MiniZinc's only way to write a number of declarations that depends on the data."""
    name, arguments = annotation if type(annotation) is Call else ("", ())
    if name == "seq_search" and len(arguments) == 1 and type(arguments[0]) is list:
        return [inner for part in arguments[0] for inner in _in_sequence(part)]
    return [annotation]


def _lower_annotation(terms: Terms, model: Model, annotation: Expression) -> None:
    name = annotation.name if type(annotation) is Call else ""
    if name.startswith("symm_"):
        terms.problem.declarations += read_declarations(terms, annotation, model.own_arrays)
    elif name in DEFAULT_SEARCHES:
        read_default_search(terms, model, annotation)
    elif name != "goal_hierarchy":
        read_search_annotation(terms, annotation)


def _unbounded_names(model: Model, terms: Terms) -> dict[int, str]:
    """An entry of an array goes by the array's name, if the FlatZinc has kept that."""
    domains = terms.problem.domains
    names: dict[int, str] = {}
    unbounded = {x for x in terms.problem.modelled if domains[x].ranges[0][0] < -MAX_INT or domains[x].hi > MAX_INT}
    for name, value in model.names.items() if unbounded else ():
        for entry in [] if name.startswith("X_INTRODUCED_") else value if type(value) is list else [value]:
            if type(entry) is Variable and entry.kind == "int" and terms.lowered[entry.number] in unbounded:
                names.setdefault(terms.lowered[entry.number], name)
    return names
