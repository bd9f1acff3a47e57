"""Finds the set variables on wide universes that are functions of integers, such as `window[k]` and `{a, b}`."""

from __future__ import annotations

from collections.abc import Iterator

from fzn_symm._flatzinc.model import Expression, Model, Variable, kind_of
from fzn_symm._typing import NamedTuple

# Up to this many possible elements, a Boolean for each costs little and propagates best.
NARROW = 64
# Formulas are walked by recursion.
MAX_DEPTH = 60

_OPERATORS = {"set_union": "union", "set_intersect": "intersect", "set_diff": "diff", "set_symdiff": "symdiff"}
_ELEMENTS = ("array_set_element", "array_var_set_element")


class Definition(NamedTuple):
    operator: str  # "single", "choice", or one of `_OPERATORS`
    integer: Expression  # the one element, or the index of the choice
    operands: list[Expression]
    sources: tuple[int, ...]  # the places of the constraints that say so


def take_set_definitions(model: Model) -> dict[Variable, Definition]:
    """Each comes after those of its operands. The constraints that they account for leave the model."""
    wide = [v for v in model.variables if v.kind == "set" and not _is_narrow(v)]
    if not wide:
        return {}
    shown = {value for output in model.outputs for value in output.values if type(value) is Variable}
    candidates = {v: definition for v, definition in _definitions(model) if v not in shown}
    taken: dict[Variable, Definition] = {}
    depths: dict[Variable, int] = {}
    for variable in _operands_first(wide, candidates):
        definition = candidates[variable]
        operands = [operand for operand in definition.operands if type(operand) is Variable]
        # A chain of unions is one flat union.
        steps = [depths[v] + (not definition.operator == taken[v].operator == "union") for v in operands if v in taken]
        is_cyclic = any(v in candidates and v not in depths for v in operands)
        depths[variable] = max(steps, default=0)
        if not is_cyclic and depths[variable] <= MAX_DEPTH and all(v in taken or _is_narrow(v) for v in operands):
            taken[variable] = definition
    spent = {place for definition in taken.values() for place in definition.sources}
    model.constraints = [constraint for place, constraint in enumerate(model.constraints) if place not in spent]
    return taken


def _is_narrow(variable: Variable) -> bool:
    return variable.domain is not None and variable.domain.size <= NARROW


def _definitions(model: Model) -> Iterator[tuple[Variable, Definition]]:
    """Malformed constraints define nothing, and are reported with the others."""
    members: dict[Variable, tuple[Expression, int]] = {}
    singletons: dict[Variable, int] = {}
    for place, (name, arguments, _, _) in enumerate(model.constraints):
        if "set" not in name:
            continue
        types = [kind_of(argument) for argument in arguments]
        if name == "set_card" and types == ["set", "int"] and arguments[1] == 1:
            singletons[arguments[0]] = place
        elif not arguments or type(arguments[-1]) is not Variable:
            continue
        elif name == "set_in" and types == ["int", "set"]:
            members.setdefault(arguments[1], (arguments[0], place))
        elif name in _OPERATORS and types == ["set"] * 3:
            yield arguments[2], Definition(_OPERATORS[name], None, list(arguments[:2]), (place,))
        elif name in _ELEMENTS and types == ["int", "array", "set"] and set(map(kind_of, arguments[1])) == {"set"}:
            yield arguments[2], Definition("choice", arguments[0], arguments[1], (place,))
    for variable, (element, place) in members.items():
        if variable in singletons:
            yield variable, Definition("single", element, [], (place, singletons[variable]))


def _operands_first(roots: list[Variable], definitions: dict[Variable, Definition]) -> Iterator[Variable]:
    """The defined variables that the roots depend on, in depth-first post-order."""
    seen: set[Variable] = set()
    stack = [(root, False) for root in reversed(roots) if root in definitions]
    while stack:
        variable, is_finished = stack.pop()
        if is_finished:
            yield variable
        elif variable not in seen:
            seen.add(variable)
            stack.append((variable, True))
            operands = definitions[variable].operands
            stack += [(v, False) for v in operands if type(v) is Variable and v in definitions]
