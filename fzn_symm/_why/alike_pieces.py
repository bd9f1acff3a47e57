"""The symmetry of a set of pieces. Whatever is shown of one piece holds for its images."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

from fzn_symm._detection.analysis import BASE_WORK, WORK_PER_EXTENT
from fzn_symm._detection.generators import GeneratorSearch
from fzn_symm._detection.graph import Graph
from fzn_symm._detection.matcher import Matcher
from fzn_symm._flatzinc.model import Variable
from fzn_symm._problem.kinds import KINDS
from fzn_symm._symmetry.actions import blocks_of
from fzn_symm._symmetry.partition import Partition
from fzn_symm._why.pieces import Flattened, Piece

# By predicate: groups of arguments. The positions of a group's arrays may be permuted, in all of them at once.
_UNORDERED = {
    name: [[kind.positions[argument] for argument in group] for group in kind.unordered]
    for kind in KINDS
    for names in kind.predicates
    for name in names.split()
}
_UNORDERED |= {f"{kind}_lin_{test}": [[0, 1]] for kind in ("int", "bool", "float") for test in ("eq", "ne", "le", "lt")}
_UNORDERED |= {f"array_bool_{gate}": [[0]] for gate in ("and", "or", "xor")} | {"bool_clause": [[0], [1]]}
_UNORDERED |= {f"array_{kind}_{end}imum": [[1]] for kind in ("int", "float") for end in ("min", "max")}
# Their first two arguments can change places.
_COMMUTATIVE = ("eq", "ne", "times", "plus", "min", "max", "and", "or", "xor", "not")


class AlikeThings(NamedTuple):
    """Interchangeable things: for each, the variables that are its alone."""

    variables: list[list[Variable]]


class AlikePieces:
    def __init__(self, flat: Flattened, pieces: list[Piece]) -> None:
        self._graph, self._pieces = Graph(), pieces
        numbers = flat.constraints_of(pieces)
        variables = list(dict.fromkeys([x for k in numbers for x in flat.variables(k)]))
        self._variables = dict(enumerate(variables, len(pieces)))
        vertices = {piece: self._graph.add(("piece", piece.item[:3]), shared=False) for piece in pieces}
        self._vertices = {x: self._graph.add((x.kind, x.domain and x.domain.ranges), shared=False) for x in variables}
        owners = defaultdict(list)
        for piece in pieces:
            for k in flat.pieces[piece]:
                owners[k].append((vertices[piece], "piece"))
        for k in numbers:
            name, arguments, *_ = flat.model.constraints[k]
            self._graph.add(name, [*owners[k], *self._links(name.removesuffix("_reif"), list(arguments))])
        self._graph.close()
        matcher = Matcher(self._graph)
        matcher.work_limit = matcher.work() + BASE_WORK + WORK_PER_EXTENT * self._graph.extent()
        self._families = [] if matcher.is_rigid() else GeneratorSearch(matcher, len(pieces) + len(variables)).run()

    def orbits(self) -> list[list[Piece]]:
        joined: Partition[int] = Partition()
        for swap, cycle, _ in self._families:
            for pair in [*swap.items(), *cycle.items()]:
                joined.join(*pair)
        return [[self._pieces[k] for k in orbit] for orbit in joined.classes(list(range(len(self._pieces))))]

    def things(self) -> list[AlikeThings]:
        """The families that move pieces, the largest first."""
        found = []
        for swap, cycle, degree in sorted(self._families, key=lambda family: -family[2]):
            blocks = [
                [self._variables[v] for v in block if v in self._variables] for block in blocks_of(swap, cycle, degree)
            ]
            found += [AlikeThings(blocks)] if degree > 2 and blocks[0] and min(swap) < len(self._pieces) else []
        return found

    def _links(self, name: str, arguments: list[Any]) -> Iterator[tuple[int, Hashable]]:
        if name in ("int_lin_eq", "int_lin_ne") and arguments[0] in ([1, -1], [-1, 1]) and arguments[2] == 0:
            name, arguments = "int_eq", [*arguments[1], *arguments[3:]]
        groups = _UNORDERED.get(name, [])
        for group in groups:
            for entries in zip(*[arguments[place] for place in group]):
                yield self._graph.add("entry", zip(map(self._vertex, entries), group)), ("among", group[0])
        for place, argument in enumerate(arguments):
            if type(argument) is not list:
                yield self._vertex(argument), 0 if place < 2 and name.partition("_")[2] in _COMMUTATIVE else place
            elif not any(place in group for group in groups):
                yield from [(self._vertex(entry), (place, k)) for k, entry in enumerate(argument)]

    def _vertex(self, value: Any) -> int:
        return self._vertices[value] if type(value) is Variable else self._graph.add(("constant", repr(value)))
