"""Checks one solution: its domains, its constraints, its objective and its text."""

from __future__ import annotations

from collections.abc import Sequence

from fzn_symm._errors import SymmError
from fzn_symm._flatzinc.model import Model, Output, kind_of
from fzn_symm._typing import TYPE_CHECKING, Any
from fzn_symm._verification.sets import set_values
from fzn_symm._verification.transcript import Transcript

if TYPE_CHECKING:
    from fzn_symm._verification.floats import FloatChecker

_LONGEST_ARGUMENT = 120


class WrongSolution(SymmError):
    def __init__(self, fault: str) -> None:
        request = "This is a bug in symm; please report it, with the model, its data and the flags"
        super().__init__(f"a solution failed its check and is withheld: {fault}. {request}")


class Verifier:
    def __init__(self, model: Model) -> None:
        """Make it before the lowering, which uses the model up."""
        self._transcript = Transcript(model)
        self._floats: FloatChecker | None = None
        self._sets: dict[int, Any] = {}
        self._outputs = [self._recorded(output) for output in model.outputs]
        self._objective: Output | None = None
        if model.goal != "satisfy":
            self._objective = self._recorded(Output("", kind_of(model.objective), None, [model.objective]))

    def locate(self, terms: list[Any], floats: Any) -> None:
        """Hear from the lowering where each variable's value is in a solution. Floats have forms instead."""
        self._transcript.locate(terms)
        self._sets = {number: term for number, term in enumerate(terms) if type(term) is not int and term is not None}
        if floats:
            from fzn_symm._verification.floats import FloatChecker

            self._floats = FloatChecker(self._transcript.on_floats, floats, self._transcript.read)

    def check(self, solution: Sequence[int], text: bytes, objective: float | None) -> None:
        """`text` is what will be printed for it, if anything, without the separator."""
        self._transcript.assign(solution, set_values(self._sets, solution))
        violation = self._transcript.violation()
        if self._floats and not violation:
            self._floats.assign(solution)
            violation = self._floats.violation()
        if violation:
            raise WrongSolution(f"it violates {violation[0]}({', '.join(map(_abridged, violation[1]))})")
        if objective is not None and self._objective and not self._shows(self._objective, repr(objective)):
            raise WrongSolution(f"its objective is not {objective}, as claimed")
        lines = text.decode().split("\n")
        for k, output in enumerate(self._outputs if text else ()):
            before, after = _frame(output)
            line = lines[k] if k < len(lines) else ""
            is_framed = line.startswith(before) and line.endswith(after)
            if not (is_framed and self._shows(output, line[len(before) : -len(after)])):
                raise WrongSolution(f"the text for `{output.name}` is not its value")

    def _recorded(self, output: Output) -> Output:
        """But for floats, `values` is then just the array's place in the transcript."""
        return output if output.kind == "float" else Output(*output[:3], [self._transcript.record(output.values)])

    def _shows(self, output: Output, cells: str) -> bool:
        if output.kind == "float":
            assert self._floats
            claims = [float(cell) for cell in cells.split(",") if cell]
            return len(claims) == len(output.values) and all(map(self._floats.equals, output.values, claims))
        values = self._transcript.read(output.values[0])
        if output.kind == "set":
            return cells == ",".join(["{" + ",".join(map(str, value)) + "}" for value in values])
        is_worded = output.kind == "bool" and output.name != ""
        return cells == ",".join(map(("false", "true").__getitem__ if is_worded else str, values))


def _frame(output: Output) -> tuple[str, str]:
    if output.index_sets is None:
        return f"{output.name} = ", ";"
    ranges = "".join([f"{lo}..{hi}, " for lo, hi in output.index_sets])
    return f"{output.name} = array{len(output.index_sets)}d({ranges}[", "]);"


def _abridged(value: object) -> str:
    text = str(value)
    return text if len(text) <= _LONGEST_ARGUMENT else text[:_LONGEST_ARGUMENT] + "..."
