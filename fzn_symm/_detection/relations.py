"""The symmetries of tables and automata, worked out once for each distinct one."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from operator import eq

from fzn_symm._problem.kinds import Regular
from fzn_symm._typing import TypeVar

# Minimising takes quadratic time at worst. Past this many steps, an automaton is taken as it is.
MAX_MINIMISING_STEPS = 100_000
DEAD = -1

_State = TypeVar("_State", bound=Hashable)
# By state, of which 0 is the start: whether it accepts, and its successor for each symbol.
_States = tuple[tuple[bool, tuple[int, ...]], ...]


class Tuples:
    """A table's rows, and which of its columns can change places."""

    def __init__(self, arity: int, cells: tuple[int, ...]) -> None:
        self.rows = rows = dict.fromkeys(zip(*[cells[k::arity] for k in range(arity)]))
        self.classes: list[int] = []  # by column: the first one that it can be swapped with
        for c in range(arity):
            for a in dict.fromkeys(self.classes):
                if all((*r[:a], r[c], *r[a + 1 : c], r[a], *r[c + 1 :]) in rows for r in rows):
                    self.classes.append(a)
                    break
            else:
                self.classes.append(c)
        self.is_reversible = all(row[::-1] in rows for row in rows)


class MinimalAutomaton:
    """An automaton's minimal form, which is the same for all that accept one language."""

    def __init__(self, regular: Regular) -> None:
        _, count, width, self.first_symbol, moves, start, accepting = regular
        rows = [(False, (0,) * width)]
        rows += [(state + 1 in accepting, moves[state * width : (state + 1) * width]) for state in range(count)]
        classes = _equivalent_states(rows)
        merged = {own: (accepts, [classes[s] for s in row]) for own, (accepts, row) in zip(classes, rows)}
        self.states: _States = tuple(_explored(classes[start], classes[0], merged.__getitem__))
        is_small = len(self.states) * width * max(width, len(self.states)) <= MAX_MINIMISING_STEPS
        self.ignores_order = is_small and self._symbols_commute(width)
        self.is_reversible = is_small and all(map(eq, self._reversed(width), self.states))

    def _symbols_commute(self, width: int) -> bool:
        rows = [*(row for _, row in self.states), (DEAD,) * width]
        return all(rows[row[a]][b] == rows[row[b]][a] for row in rows for a in range(width) for b in range(a))

    def _reversed(self, width: int) -> Iterator[tuple[bool, tuple[int, ...]]]:
        """Brzozowski, "Canonical Regular Expressions and Minimal State Graphs for Definite Events"."""

        def describe(subset: frozenset[int]) -> tuple[bool, list[frozenset[int]]]:
            sources = [[s for s, (_, row) in enumerate(self.states) if row[a] in subset] for a in range(width)]
            return 0 in subset, list(map(frozenset, sources))

        accepting = frozenset([state for state, (accepts, _) in enumerate(self.states) if accepts])
        return _explored(accepting, frozenset(), describe)


def _equivalent_states(rows: list[tuple[bool, tuple[int, ...]]]) -> list[int]:
    """Moore, "Gedanken-Experiments on Sequential Machines"."""
    classes = [int(accepts) for accepts, _ in rows]
    columns = set(zip(*[row for _, row in rows]))
    for _ in range(MAX_MINIMISING_STEPS // (len(rows) * len(columns))):
        signatures = list(zip(classes, *[map(classes.__getitem__, column) for column in columns]))
        names = dict(zip(signatures, range(len(rows))))
        if len(names) == len(set(classes)):
            return classes
        classes = list(map(names.__getitem__, signatures))
    return list(range(len(rows)))


def _explored(
    start: _State, dead: _State, describe: Callable[[_State], tuple[bool, list[_State]]]
) -> Iterator[tuple[bool, tuple[int, ...]]]:
    """The states, numbered as they are reached."""
    numbers, waiting = {start: 0, dead: DEAD}, [start]
    for state in waiting:
        accepts, successors = describe(state)
        for successor in successors:
            if successor not in numbers:
                numbers[successor] = len(waiting)
                waiting.append(successor)
        yield accepts, tuple(map(numbers.__getitem__, successors))
