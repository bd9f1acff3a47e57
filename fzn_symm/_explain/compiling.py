"""Compiles a model so that its names, index sets and enum members survive.

FlatZinc keeps none of these reliably. A second model file therefore passes them to made-up
predicates, whose calls are taken out again before the problem is built.
"""

from __future__ import annotations

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from fzn_symm._deadline import Deadline
from fzn_symm._explain.model_text import ModelText
from fzn_symm._flatzinc.model import Model, Output, Variable
from fzn_symm._flatzinc.reader import read_bytes, read_file
from fzn_symm._problem.lowering import lower
from fzn_symm._problem.problem import Problem, Shown, variables_of
from fzn_symm._source import Source, Types, minizinc_output
from fzn_symm._symmetry.group import declared_variables
from fzn_symm._symmetry.naming import BOOLEANS, INTEGERS, Enum, Names

_PREFIX = "symm_explain_"
MARK = f"{_PREFIX}mark"
_PREDICATES = f"""
predicate {MARK}(int: number, var bool: b);
predicate {_PREFIX}int(int: name, array[int] of int: bounds, array[int] of var int: x);
predicate {_PREFIX}bool(int: name, array[int] of int: bounds, array[int] of var bool: x);
predicate {_PREFIX}set(int: name, array[int] of int: bounds, array[int] of var set of int: x);
predicate {_PREFIX}float(int: name, array[int] of int: bounds, array[int] of var float: x);
predicate {_PREFIX}occurs_bool(int: name, array[int] of int: bounds, array[int] of var bool: x);
predicate {_PREFIX}deopt_bool(int: name, array[int] of int: bounds, array[int] of var bool: x);
predicate {_PREFIX}deopt_int(int: name, array[int] of int: bounds, array[int] of var int: x);
predicate {_PREFIX}enum(int: name, int: value, string: member);
function array[int] of int: {_PREFIX}bounds(set of int: s) = if card(s) = 0 then [1, 0] else [min(s), max(s)] endif;
test {_PREFIX}is_positive(array[int] of var opt int: x) = mzn_check_absent_zero() /\\
  forall(i in index_set(x))(if is_fixed(x[i]) then (fix(x[i]) default 1) > 0 else lb(x[i]) > 0 endif);
function var int: {_PREFIX}value(var opt int: x) = if is_fixed(x) then fix(x) default 0 else deopt(x) endif;
function var bool: {_PREFIX}value(var opt bool: x) = if is_fixed(x) then fix(x) default false else deopt(x) endif;
function array[int] of var int: {_PREFIX}present(array[int] of var opt int: x) = [{_PREFIX}value(y) | y in x];
"""
_MAX_DIMENSIONS = 6  # MiniZinc has no `index_set_1of7`


class Compiled(NamedTuple):
    names: Names
    marks: dict[int, list[int]]  # by number: the Booleans that calls of MARK were given
    wanted: frozenset[str]  # the variables that were to be named
    floats: Sequence[Shown] = ()  # all that are named, with a weighted sum of variables for each term


class NamingCompiler:
    """For one model, and for edited forms of it that have the same declarations."""

    def __init__(self, source: Source, text: ModelText, deadline: Deadline, splits_optional: bool = False) -> None:
        """An optional array that is not one of integers already can be named as `occurs(x)` and `deopt(x)`."""
        self._source, self._text, self._deadline, self._splits_optional = source, text, deadline, splits_optional

    @cached_property
    def types(self) -> Types:
        return dict(self._ask("--model-types-only")["var_types"]["vars"])

    @cached_property
    def decisions(self) -> frozenset[str]:
        return frozenset(self._ask("--model-interface-only", "--output-mode", "dzn")["output"])

    def named(self, source: Source, also: Iterable[str] = ()) -> Compiled:
        """With names for the decisions, for these variables, and for others only if search needs them."""
        if flatzinc := source.flatzinc_file():
            problem = lower(read_file(flatzinc))
            return Compiled(Names(problem.assuming(problem.assumptions)), {}, frozenset())
        found = self.compiled(source, self.decisions.union(also))
        # Naming a defined variable keeps it from being compiled away, which can hide symmetry. So that comes second.
        return found if _names_enough(found.names.problem) else self.compiled(source, frozenset(self.types))

    def unnamed(self, compiled: Compiled) -> set[str]:
        """The variables that may be open, though no integers of the problem stand for them by name."""
        shown = {array.name for array in compiled.names.problem.shown if array.denominator}
        hard = [name for name, t in self.types.items() if t.get("optional") or t["type"] == "float" or not _is_plain(t)]
        return {x for x in map(_identifier, hard) if shown.isdisjoint([x, f"occurs({x})"])}

    def compiled(self, source: Source, wanted: frozenset[str], more: str = "") -> Compiled:
        """`more` is MiniZinc to add."""
        with TemporaryDirectory(prefix="symm-") as name:
            probe, compiled = Path(name, "symm_explain.mzn"), Path(name, "compiled.fzn")
            probe.write_text(
                _probe(self.types, wanted, self._text.includes_annotations, self._splits_optional) + more, "utf-8"
            )
            flags = [str(probe), "--compile", "--no-output-ozn", "--fzn", str(compiled)]
            minizinc_output([*source.minizinc_command(Path(name)), *flags], self._deadline.at_most())
            return _read(compiled.read_bytes(), self.types, self.decisions, self._text)._replace(wanted=wanted)

    def _ask(self, *flags: str) -> Any:
        with TemporaryDirectory(prefix="symm-") as name:
            command = [*self._source.minizinc_command(Path(name)), *flags]
            return json.loads(minizinc_output(command, self._deadline.at_most()))


def _names_enough(problem: Problem) -> bool:
    needed = {*problem.modelled, *declared_variables(problem.declarations)}
    needed.update(x for phase in problem.phases for x in phase.variables if x != problem.objective)
    unnamed = needed.difference(*(variables_of(shown.terms) for shown in problem.shown))
    return all(problem.domains[x].single is not None for x in unnamed)


def _read(flatzinc: bytes, types: Types, decisions: frozenset[str], model_text: ModelText) -> Compiled:
    # The solver's grammar has no string parameters.
    text = re.sub(rf"predicate {_PREFIX}enum[^;]*;".encode(), b"", flatzinc)
    model, order = read_bytes(text, "the compiled model"), list(types)
    marks = [arguments for name, arguments, *_ in model.constraints if name == MARK]
    calls = [c for c in model.constraints if c[0].startswith(_PREFIX) and c[0] != MARK]
    calls.sort(key=lambda call: (order[call[1][0]] not in decisions, call[1][0]))
    model.constraints = [c for c in model.constraints if not c[0].startswith(_PREFIX)]
    model.outputs = []
    members: dict[str, dict[int, str]] = {}
    for predicate, (number, *arguments), _, _ in calls:
        kind, name = predicate.removeprefix(_PREFIX), order[number]
        if kind == "enum":
            # The reader takes strings as Latin-1.
            value, text = arguments[0], arguments[1].encode("latin-1").decode()
            members.setdefault(name, {})[value] = text if text.endswith(")") else _identifier(text)
        else:
            bounds, values = arguments
            half, _, kind = kind.rpartition("_")
            shown = f"{half}({_identifier(name)})" if half else _identifier(name)
            model.outputs.append(Output(shown, kind, tuple(zip(bounds[::2], bounds[1::2])) or None, values))
    enums = {name: Enum(_identifier(name), [texts[v] for v in sorted(texts)]) for name, texts in members.items()}
    model.outputs.append(Output(MARK, "bool", None, [boolean for _, boolean in marks]))
    (problem, floats), marked = _lowered_with_names(model), defaultdict(list)
    booleans = next(shown for shown in problem.shown if shown.name == MARK)
    problem.shown.remove(booleans)
    for (number, _), boolean in zip(marks, booleans.terms):
        marked[number].append(boolean)
    names = Names(
        problem.assuming(problem.assumptions),
        {_identifier(name): [enums.get(axis) for axis in type_.get("dims", ())] for name, type_ in types.items()},
        {_identifier(name): enum for name, type_ in types.items() if (enum := _value_enum(type_, enums))},
        model_text.nouns(),
    )
    return Compiled(names, marked, frozenset(), floats)


def _lowered_with_names(model: Model) -> tuple[Problem, list[Shown]]:
    """Printing floats can take new variables, which could hide symmetry. So the problem shows only real variables."""
    floats = [output for output in model.outputs if output.kind == "float"]
    model.outputs = [output for output in model.outputs if output.kind != "float"]
    heard: list[Any] = []
    problem = lower(model, lambda _, lowered: heard.append(lowered))
    as_sums = []
    for output in floats if heard and heard[0] and not problem.unsatisfiable else ():
        forms: list[Any] = [heard[0].forms.get(x.number) if type(x) is Variable else x for x in output.values]
        terms = [x for form in forms if type(form) is dict for x in form if form == {x: 1}]
        if len(terms) == len(forms) and problem.real_variables().issuperset(terms):
            problem.shown.append(Shown(*output[:3], terms, 0))
        as_sums += [Shown(*output[:3], forms)] * (None not in forms)
    return problem, as_sums


def _value_enum(type_: dict[str, Any], enums: dict[str, Enum]) -> Enum | None:
    enum = enums.get(type_.get("enum_type", ""))
    if not type_.get("optional"):
        return enum
    return (enum or (BOOLEANS if type_["type"] == "bool" else INTEGERS))._replace(optional=True)


def _probe(types: Types, wanted: frozenset[str], has_annotations: bool, splits_optional: bool) -> str:
    lines = [_PREDICATES]
    enums = {name for type_ in types.values() for name in (type_.get("enum_type"), *type_.get("dims", ()))}
    for number, (name, type_) in enumerate(types.items()):
        x, axes = f"'{name}'", type_.get("dim", 0)
        if name in enums:
            member = f"{_PREFIX}member"
            lines.append(f"constraint forall({member} in {x})({_PREFIX}enum({number}, {member}, show({member})));")
        elif name in wanted and _is_plain(type_):
            index_sets = [f"index_set_{k + 1}of{axes}" for k in range(axes)] if axes != 1 else ["index_set"]
            bounds = " ++ ".join(f"{_PREFIX}bounds({index_set}({x}))" for index_set in index_sets) or "[]"
            kind, cells = "set" if type_.get("set") else type_["type"], f"array1d({x})" if axes else f"[{x}]"
            call = f"{_PREFIX}{kind}({number}, {bounds}, {cells})"
            if type_.get("optional") and has_annotations:
                call = f"{_PREFIX}int({number}, {bounds}, symm_cells({cells}))"
            elif type_.get("optional"):
                call = _optional_call(f"{number}, {bounds}", cells, kind, splits_optional)
            lines.append(f"constraint if is_fixed({x}) then true else {call} endif;")
    return "\n".join(lines)


def _optional_call(head: str, cells: str, kind: str, splits: bool) -> str:
    occurs = f"{_PREFIX}occurs_bool({head}, [occurs({_PREFIX}x) | {_PREFIX}x in {cells}])"
    deopt = f"{_PREFIX}deopt_{kind}({head}, [{_PREFIX}value({_PREFIX}x) | {_PREFIX}x in {cells}])"
    other = f"{occurs} /\\ {deopt}" if splits else "true"
    # Only a positive integer is one variable already.
    whole = f"{_PREFIX}int({head}, {_PREFIX}present({cells}))"
    return f"if {_PREFIX}is_positive({cells}) then {whole} else {other} endif" if kind == "int" else other


def _is_plain(type_: dict[str, Any]) -> bool:
    elements = ("int",) if type_.get("set") else ("int", "bool") if type_.get("optional") else ("int", "bool", "float")
    return (
        type_["type"] in elements
        and not (type_.get("set") and type_.get("optional"))
        and 0 <= type_.get("dim", 0) <= _MAX_DIMENSIONS
    )


def _identifier(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z]\w*|'.*'", name, re.ASCII) else f"'{name}'"
