"""Reads the standard search annotations into the problem."""

from __future__ import annotations

from itertools import accumulate

from fzn_symm._engine.constants import MAX_INT
from fzn_symm._flatzinc.model import Call, Expression, ItemError, Model, Variable, kind_of
from fzn_symm._problem.problem import Phase, Priority, Problem, Restarts, variables_of
from fzn_symm._problem.terms import Terms
from fzn_symm._typing import Any

VARIABLE_CHOICES = (
    "input_order",
    "first_fail",
    "anti_first_fail",
    "smallest",
    "largest",
    "occurrence",
    "most_constrained",
    "max_regret",
    "dom_w_deg",
    "impact",
    "random_order",
    "smallest_largest",
    "largest_smallest",
)
# Our nearest to Gecode's, which go by how often a variable has failed or been narrowed.
_NEAREST = {"random": "random_order"} | {
    f"{measure}_{ending}": choice
    for measure in ("afc", "activity", "action")
    for ending, choice in [
        ("max", "dom_w_deg"),
        ("size_max", "dom_w_deg"),
        ("min", "input_order"),
        ("size_min", "anti_first_fail"),
    ]
}
VALUE_CHOICES = (
    "indomain_min",
    "indomain_max",
    "indomain",
    "indomain_median",
    "indomain_middle",
    "indomain_random",
    "indomain_split",
    "indomain_reverse_split",
    "indomain_split_random",
    "indomain_interval",
    "outdomain_min",
    "outdomain_max",
    "outdomain_median",
    "outdomain_random",
)
DEFAULT_SEARCHES = ("int_default_search", "bool_default_search", "set_default_search", "float_default_search")
# Search decides no float.
_HARMLESS = ("mzn_", "ctx_", "promise_", "empty_annotation", "float_search", "float_assign")


def read_search_annotation(terms: Terms, annotation: Expression) -> None:
    if type(annotation) is not Call:
        raise ItemError(f"expected a search annotation, found type {kind_of(annotation)}")
    name, arguments = annotation
    problem = terms.problem
    if name in ("warm_start_array", "seq_search") and len(arguments) == 1 and type(arguments[0]) is list:
        for part in arguments[0]:
            read_search_annotation(terms, part)
        return
    try:
        if name in ("int_search", "bool_search", "set_search"):
            _expect_count(arguments, 3, 4)
            problem.phases.append(_phase(problem, terms.array(arguments[0]), *arguments[1:3]))
        elif name == "int_assign":
            _expect_count(arguments, 2)
            problem.phases.append(_phase(problem, terms.array(arguments[0]), Call("input_order", ()), arguments[1]))
        elif name == "priority_search":
            _expect_count(arguments, 3, 4)
            _read_priority_search(terms, *arguments[:3])
        elif name in ("restart_none", "restart_constant", "restart_linear", "restart_luby", "restart_geometric"):
            problem.restarts = _restarts(terms, name.removeprefix("restart_"), arguments)
        elif name in ("warm_start", "warm_start_int", "warm_start_bool", "warm_start_set"):
            _expect_count(arguments, 2)
            _suggest(terms, *arguments)
        elif name == "relax_and_reconstruct":
            _expect_count(arguments, 2, 3)
            problem.neighbourhood = (list(terms.array(arguments[0])), terms.converters["I"](arguments[1]))
            if len(arguments) == 3:
                _suggest(terms, arguments[0], arguments[2])
        elif not name.startswith(_HARMLESS):
            _warn(problem, f"ignoring the unknown search annotation `{name}`")
    except ItemError as error:
        raise ItemError(f"{name}: {error}") from None


def read_default_search(terms: Terms, model: Model, annotation: Call) -> None:
    """After the others. It is for the modeller's variables of one type that those leave out."""
    problem, kind = terms.problem, annotation.name.partition("_")[0]
    _expect_count(annotation.arguments, 2)
    taken = {*problem.goal_variables(), *[x for phase in problem.phases for x in phase.variables]}
    own = [terms.lowered[v.number] for v in model.variables if v.kind == kind and not v.auxiliary]
    if cells := [term for term in own if isinstance(term, int | dict) and not taken.issuperset(variables_of([term]))]:
        problem.phases.append(_phase(problem, tuple(cells), *annotation.arguments))


def _read_priority_search(terms: Terms, array: Expression, annotations: Expression, selector: Expression) -> None:
    problem, delegates = terms.problem, tuple(map(terms.scalar, array)) if type(array) is list else None
    if delegates is None or type(annotations) is not list or len(annotations) != len(delegates):
        raise ItemError("expected an array of variables, and one with a search for each")
    chooser = _phase(problem, delegates, selector, Call("indomain_min", ()))
    earlier, searches = problem.phases, []
    for annotation in annotations:
        problem.phases = []
        read_search_annotation(terms, annotation)
        searches.append(tuple(problem.phases))
    phases = [phase for search in searches for phase in search]
    if chooser.variable_choice != "input_order" and phases:
        variables = tuple(dict.fromkeys([x for phase in phases for x in phase.variables]))
        phases = [Phase(variables, "priority", phases[0].value_choice, priority=Priority(chooser, tuple(searches)))]
    problem.phases = earlier + phases


def _expect_count(arguments: tuple[Expression, ...], *counts: int) -> None:
    if len(arguments) not in counts:
        raise ItemError(f"expected {' or '.join(map(str, counts))} arguments, found {len(arguments)}")


def _warn(problem: Problem, message: str) -> None:
    if message not in problem.warnings:
        problem.warnings.append(message)


def _choice(problem: Problem, given: Expression, known: tuple[str, ...], fallback: str) -> str:
    # A variable may share its name with a selector.
    if type(given) not in (Call, Variable):
        raise ItemError(f"expected a selector such as {fallback}, found type {kind_of(given)}")
    if _NEAREST.get(given.name) in known:
        return _NEAREST[given.name]
    if given.name not in known:
        _warn(problem, f"using {fallback} for the unknown search annotation `{given.name}`")
        return fallback
    return str(given.name)


def _phase(problem: Problem, cells: tuple[Any, ...], variable_choice: Expression, value_choice: Expression) -> Phase:
    choices = (
        _choice(problem, variable_choice, VARIABLE_CHOICES, "dom_w_deg"),
        _choice(problem, value_choice, VALUE_CHOICES, "indomain_min"),
    )
    if not cells or type(cells[0]) is int:
        return Phase(cells, *choices)
    booleans = tuple(boolean for members in cells for boolean in members.values())
    elements = tuple(element for members in cells for element in members)
    return Phase(booleans, *choices, tuple(accumulate(map(len, cells))), elements)


def _restarts(terms: Terms, schedule: str, arguments: tuple[Expression, ...]) -> Restarts:
    _expect_count(arguments, {"none": 0, "geometric": 2}.get(schedule, 1))
    if schedule == "none":
        return Restarts(schedule)
    scale = max(1, min(terms.converters["I"](arguments[-1]), MAX_INT))
    if schedule != "geometric":
        return Restarts(schedule, scale)
    if type(arguments[0]) not in (int, float):
        raise ItemError(f"expected a number, found type {kind_of(arguments[0])}")
    return Restarts(schedule, scale, max(1.0, arguments[0]))


def _suggest(terms: Terms, array: Expression, suggestions: Expression) -> None:
    if type(array) is list and "float" in map(kind_of, array):
        _warn(terms.problem, "ignoring a warm start on floats")
        return
    cells, values = terms.array(array), terms.array(suggestions)
    if len(cells) != len(values):
        raise ItemError(f"{len(values)} values are given for {len(cells)} variables")
    for cell, value in zip(cells, values):
        if isinstance(cell, dict) and isinstance(value, dict):
            for element, boolean in cell.items():
                terms.problem.warm_start.setdefault(boolean, int(element in value))
        elif isinstance(cell, int) and isinstance(value, int) and value in terms.builder.fixed:
            terms.problem.warm_start.setdefault(cell, terms.builder.fixed[value])
