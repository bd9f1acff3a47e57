"""Writes the solver's own static breaking as MiniZinc, for any solver."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby, takewhile

from fzn_symm._explain.explanation import commented, wrapped_code
from fzn_symm._explain.model_text import IGNORE_BREAKING, ModelText
from fzn_symm._planning.gathering import Gathered
from fzn_symm._planning.static_breaking import break_statically
from fzn_symm._problem.constraint import Constraint
from fzn_symm._problem.kinds import Lex, Lookup, SeqPrecedeChain, ValuePrecede
from fzn_symm._problem.problem import Problem
from fzn_symm._symmetry.group import KnownSymmetry
from fzn_symm._symmetry.naming import Names, value_text


def breaking_model(names: Names, gathered: Gathered, text: ModelText, sentences: Sequence[str]) -> str:
    """A model file. `sentences` say what it breaks."""
    constraints = _Writer(names, gathered, text).constraints
    if not constraints:
        return commented("No symmetry of the model's named variables was proved, so there is nothing to break.")
    lines = [
        commented("Symmetry breaking for this model with this data. Give it to any solver as one more model file.")
    ]
    lines += [commented(sentence, "- ") for sentence in sentences]
    if text.wraps_breaking and not text.includes_annotations:
        advice = (
            f"The model's own breaking stays. To replace it, give -D {IGNORE_BREAKING}=true here and to the solver."
        )
        lines.append(commented(advice))
    lines += [
        f'include "{name}.mzn";'
        for name in ("lex_lesseq", "value_precede_chain")
        if any(c.startswith(name) for c in constraints)
    ]
    if not text.includes_annotations:
        return "\n".join([*lines, "", *(wrapped_code(f"constraint {constraint};") for constraint in constraints)])
    if text.wraps_breaking:
        lines += ["", commented("The model's own breaking must go: two schemes together can lose every solution.")]
        lines.append(
            f'constraint assert(mzn_check_ignore_symmetry_breaking_constraints(), "set {IGNORE_BREAKING} to true");'
            if text.sets_the_switch
            else f"{IGNORE_BREAKING} = true;"
        )
    lines += [
        "",
        commented("symm follows the annotations instead."),
        "constraint if symm_breaks_symmetry(0) then true else forall([",
    ]
    return "\n".join([*lines, ",\n".join(wrapped_code(constraint, "  ") for constraint in constraints), "]) endif;"])


class _Writer:
    def __init__(self, names: Names, gathered: Gathered, text: ModelText) -> None:
        self.names, self.text, problem = names, text, gathered.problem.copy()
        problem.modelled = list(dict.fromkeys([*problem.modelled, *problem.shown_variables()]))
        # Leaving variables out of the order keeps the constraints compatible with each other.
        unnamed = frozenset(x for x in range(len(problem.domains)) if names.owner(x) is None)
        opaque = unnamed.union(*{id(s.opaque): s.opaque for s in [*gathered.symmetries, *gathered.dominances]}.values())

        def on_names(symmetries: Sequence[KnownSymmetry]) -> list[KnownSymmetry]:
            return [symmetry._replace(opaque=opaque) for symmetry in symmetries]

        dominances = [s for s in gathered.dominances if names.can_write(s.declaration.cells)]
        self.problem: Problem = break_statically(problem, on_names(gathered.symmetries), on_names(dominances)).problem
        added = self.problem.constraints[len(problem.constraints) :]
        self.lookups = {lookup.result: lookup for lookup in added if isinstance(lookup, Lookup)}
        self.constraints = list(dict.fromkeys(self._written(added)))

    def _written(self, added: list[Constraint]) -> Iterator[str]:
        for xs, run in groupby((c for c in added if isinstance(c, ValuePrecede)), lambda c: c.xs):
            chains: list[list[int]] = []
            for pair in run:
                if not chains or chains[-1][-1] != pair.earlier:
                    chains.append([pair.earlier])
                chains[-1].append(pair.later)
            yield from (self._chain(chain, xs) for chain in chains)
        for constraint in added:
            if isinstance(constraint, SeqPrecedeChain):
                greatest = max(self.problem.domains[x].hi for x in constraint.xs)
                yield self._chain(range(1, greatest + 1), constraint.xs)
            elif isinstance(constraint, Lex):
                yield from self._comparison(constraint)
            elif not isinstance(constraint, ValuePrecede | Lookup):
                raise NotImplementedError(f"{type(constraint).__name__} has no MiniZinc form")

    def _chain(self, values: Sequence[int], xs: Sequence[int]) -> str:
        enum = self.names.value_enum(xs) if self._is_selection(xs) else None
        members = enum if enum and enum.first == 1 else None  # Booleans count as integers here
        return f"value_precede_chain([{', '.join(value_text(value, members) for value in values)}], {self._array(xs)})"

    def _comparison(self, lex: Lex) -> Iterator[str]:
        """It ends before the first variable without a name, and is then only weaker."""
        pairs = list(takewhile(lambda pair: all(map(self._term, pair)), zip(lex.xs, lex.ys)))
        if len(pairs) == 1:
            yield f"{self._term(pairs[0][0])} <= {self._term(pairs[0][1])}"
        elif pairs:
            lesser, greater = zip(*pairs)
            yield f"lex_lesseq({self._array(lesser)}, {self._array(greater)})"

    def _is_selection(self, xs: Sequence[int]) -> bool:
        return bool(self.names.selection(xs)) and not self.names.is_optional(xs[0])

    def _array(self, xs: Sequence[int]) -> str:
        if self._is_selection(xs):
            text = self.names.array(xs)
            return text if text.startswith("[") else f"array1d({text})"
        return f"[{', '.join(str(self._term(x)) for x in xs)}]"

    def _term(self, x: int) -> str | None:
        if lookup := self.lookups.get(x):
            selector, last = self._term(lookup.selector), lookup.first + len(lookup.options) - 1
            table = str(list(lookup.options))
            return (
                selector
                and f"{table if lookup.first == 1 else f'array1d({lookup.first}..{last}, {table})'}[{selector}]"
            )
        if (value := self.problem.domains[x].single) is not None:
            return str(value)
        if self.names.owner(x) is None:
            return None
        cell = self.names.cell(x)
        if self.names.is_optional(x):
            return f"symm_cell({cell})" if self.text.includes_annotations else f"({cell} default 0)"
        return cell if self.names.can_write([x]) else f"({cell})"
