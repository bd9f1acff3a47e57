"""Writes the actions that were found as the declarations that a modeller could have written.

A declaration is a guess at what an action means. It is kept only if it does just what the action does.
"""

from __future__ import annotations

from collections.abc import Iterator

from fzn_symm._detection.model_arrays import ModelArrays
from fzn_symm._detection.reading import Reader
from fzn_symm._problem.problem import Declaration, Problem
from fzn_symm._symmetry.actions import blocks_of, in_order, neighbour_swaps, product
from fzn_symm._symmetry.group import KnownSymmetry, declared_variables, symmetry_of
from fzn_symm._symmetry.mappings import SAME, Action, Ambiguous, Mapping, Relabelling

MAX_LISTED_VALUES = 1024


class Declarer:
    def __init__(self, reader: Reader, problem: Problem, declared: set[int], arrays: ModelArrays) -> None:
        """Each symmetry is stated in full on the `declared` variables, and on no others."""
        self.drawing, self.opaque = reader.drawing, reader.analysis.opaque
        self.problem, self.declared, self.arrays = problem, declared, arrays

    def symmetries(self, swap: Action, cycle: Action, degree: int) -> list[KnownSymmetry]:
        """One for the whole family if there is a declaration for it, and otherwise one for each generator."""
        parts = self._parts(swap, cycle, degree)
        things = _natural_order(parts[0]) if parts and degree > 2 else []
        if things != sorted(things):
            swaps = in_order(neighbour_swaps(swap, cycle, degree), things)
            swap, cycle = swaps[0], product(swaps)
            parts = self._parts(swap, cycle, degree)
        for declaration in self._candidates(parts):
            if symmetry := self._checked(declaration, [swap, cycle]):
                return [symmetry]
        if degree > 2:
            return [s for one in neighbour_swaps(swap, cycle, degree) for s in self.symmetries(one, one, 2)]
        symmetry = self._checked(self._generator(swap), [swap])
        return [symmetry] if symmetry else []

    def _candidates(self, parts: list[Declaration]) -> Iterator[Declaration]:
        rewritten = [self.arrays.on_model_arrays(part) for part in parts]
        for choice in [rewritten, parts][: 1 + (rewritten != parts)] if parts else []:
            # `symm_values` takes a set, so beside another part it pairs things off in ascending order.
            kinds = ["value_sequences" if list(part.values) != sorted(part.values) else part.kind for part in choice]
            named = [part._replace(kind=kind, name=f"symm_{kind}") for kind, part in zip(kinds, choice)]
            yield named[0] if len(named) == 1 else Declaration("together", parts=tuple(named), name="symm_together")

    def _parts(self, swap: Action, cycle: Action, degree: int) -> list[Declaration]:
        """Rows, adjacency matrices and values; nothing if the action is not made of those."""
        changed = sorted(self.declared.intersection(cycle))
        scopes = self._value_scopes(changed, swap, cycle)
        scope_of = {x: k for k, (cells, _, _) in enumerate(scopes) for x in cells}
        swapped = {x: swap[x][0] for x in self.declared.intersection(swap) if swap[x][0] != x}
        shifted = {x: cycle[x][0] for x in changed if cycle[x][0] != x}
        rows = blocks_of(swapped, shifted, degree)
        if any(scope_of.get(x) != scope_of.get(y) for x, y in shifted.items()):
            return []
        parts = []
        # A part that moves variables must lie inside one that renames their values, or apart from it.
        for scope in dict.fromkeys([scope_of.get(x) for x in rows[0]]):
            parts.append(_lines([[x for x in row if scope_of.get(x) == scope] for row in rows]))
        left = shifted.keys() - {x for row in rows for x in row}
        for x in sorted(left):
            if x in left and (matrix := _adjacency_matrix(x, swapped, shifted, degree, self.problem.constant(0))):
                parts += [Declaration("rows", matrix, degree), Declaration("columns", matrix, degree)]
                left.difference_update(matrix)
        for cells, swapping, shifting in scopes:
            values = tuple(map(tuple, blocks_of(swapping, shifting, degree)))
            parts.append(Declaration("values" if len(values[0]) == 1 else "value_sequences", cells, values=values))
        is_whole = not left and all(part.cells and all(part.values) for part in parts)
        return parts if is_whole and (degree > 2 or not _is_reflection(parts)) else []

    def _value_scopes(
        self, changed: list[int], swap: Action, cycle: Action
    ) -> list[tuple[tuple[int, ...], Relabelling, Relabelling]]:
        """The variables of whole components that are renamed alike, with the renamings of the swap and the cycle."""
        component_of, components = self.drawing.component_of, self.drawing.components
        # A reflected variable has no component, and stands for itself.
        swapping = {component_of.get(x, ~x): swap[x][1] for x in changed if x in swap and swap[x][1]}
        shifting = {component_of.get(x, ~x): cycle[x][1] for x in changed if cycle[x][1]}
        scopes: dict[tuple[frozenset[tuple[int, int]], ...], list[int]] = {}
        for component, relabelling in shifting.items():
            pair = swapping.get(component, SAME), relabelling
            members = [
                x for x in (components[component].members if component >= 0 else [~component]) if x in self.declared
            ]
            scopes.setdefault(tuple([frozenset(r.items()) for r in pair]), []).extend(members)
        return [(tuple(sorted(cells)), dict(first), dict(second)) for (first, second), cells in scopes.items()]

    def _generator(self, action: Action) -> Declaration:
        cells = self.arrays.whole(tuple(sorted(self.declared.intersection(action))), self.declared)
        places = {x: k for k, x in enumerate(cells)}
        moves = [(x, *action[x]) for x in cells if x in action]
        if not any(relabelling for _, _, relabelling in moves):
            sources = {y: places[x] for x, y, _ in moves}
            order = tuple([sources.get(x, k) for k, x in enumerate(cells)])
            return Declaration("permutation", cells, sources=order, name="symm_permutation")
        # A rigid variable may have any number of values, and then cannot be listed.
        domains, listed = self.drawing.domains, []
        for x, y, relabelling in moves if all(domains[x].size <= MAX_LISTED_VALUES for x, _, _ in moves) else ():
            listed += [(places[x], v, places[y], relabelling.get(v, v)) for v in domains[x]]
        changing = tuple([row for row in listed if row[:2] != row[2:]])
        return Declaration("literals", cells, values=changing, name="symm_literals")

    def _checked(self, declaration: Declaration, actions: list[Action]) -> KnownSymmetry | None:
        open_cells = [x for x in declared_variables([declaration]) if self.problem.domains[x].single is None]
        if not self.drawing.fixed.keys() >= set(open_cells) - self.declared:
            return None
        try:
            symmetry = symmetry_of(declaration, self.problem)
        except Ambiguous:
            return None
        if len(symmetry.generators) != 1 or (declaration.kind == "literals" and not declaration.values):
            return None
        extensions = []
        for mapping, action in zip(symmetry.generators[0], actions):
            # A table of literals is written straight from its action.
            own = [(x, x, SAME) for x in declaration.cells if x not in action] if mapping.assignments else mapping.links
            if not mapping.assignments and not self._agrees(mapping, action):
                return None
            stated = {x for x, _, _ in own}
            extensions.append(Mapping(own + [(x, *image) for x, image in action.items() if x not in stated], []))
        return symmetry._replace(extensions=[extensions], opaque=self.opaque)

    def _agrees(self, mapping: Mapping, action: Action) -> bool:
        domains, agreed = self.drawing.domains, set()
        for x, y, relabelling in mapping.links:
            if x not in self.declared:
                value = self._fixed_value(x)
                if value is None or relabelling.get(value, value) != self._fixed_value(y):
                    return False
                continue
            target, true = action.get(x, (x, SAME))
            if y != target:
                return False
            if relabelling is not true and (case := (id(relabelling), id(true), id(domains[x]))) not in agreed:
                if any(relabelling.get(v, v) != true.get(v, v) and v in domains[x] for v in (*relabelling, *true)):
                    return False
                agreed.add(case)
        return self.declared.intersection(action) <= {x for x, _, _ in mapping.links}

    def _fixed_value(self, x: int) -> int | None:
        value = self.problem.domains[x].single
        return self.drawing.fixed.get(x) if value is None else value


def _lines(rows: list[list[int]]) -> Declaration:
    """As rows, or as columns if the model's order of variables runs across them."""
    if len(rows[0]) == 1:
        return Declaration("variables", tuple([row[0] for row in rows]))
    across = [x for column in zip(*rows) for x in column]
    if across == sorted(across):
        return Declaration("columns", tuple(across), len(rows))
    return Declaration("rows", tuple([x for row in rows for x in row]), len(rows[0]))


def _is_reflection(parts: list[Declaration]) -> bool:
    """Whether two rows are only variables in pairs, which do not follow one order."""
    if len(parts) != 1 or parts[0].kind != "rows":
        return False
    second = list(parts[0].cells[parts[0].columns :])
    return second != sorted(second)


def _natural_order(part: Declaration) -> list[int]:
    """The things, in the order of their first variables or values."""
    if part.kind == "rows":
        firsts = part.cells[:: part.columns]
        if len(set(part.cells)) < len(part.cells):
            return []
    else:
        firsts = part.values or part.cells[: part.columns or None]
    return sorted(range(len(firsts)), key=firsts.__getitem__)


def _adjacency_matrix(
    x: int, swap: dict[int, int], cycle: dict[int, int], degree: int, diagonal: int
) -> tuple[int, ...] | None:
    """The variables for each pair of things, if x is one for the first two."""
    # The swap of any two later things must leave x alone. The cycle takes those to the first two.
    shifted = x
    for steps in range(1, degree - 1):
        shifted = cycle.get(shifted, shifted)
        if steps >= 2 and shifted in swap:
            return None
    row = [diagonal, x]
    for _ in range(degree - 2):
        shifted = cycle.get(row[-1], row[-1])
        row.append(swap.get(shifted, shifted))
    cells: list[int] = []
    for _ in range(degree):
        cells += row
        row = [cycle.get(y, y) for y in (row[-1], *row[:-1])]
    return tuple(cells) if degree > 2 else None
