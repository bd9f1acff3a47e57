# cython: language_level=3
"""Structural symmetry breaking, for interchangeable variables and values together.

Sellmann and Van Hentenryck, "Structural Symmetry Breaking". Each *item* takes one *label*: a variable
its value or, for disjoint sets, an element its set. A label's signature counts its items in each class.
A finished subtree dominates the node if its labels can be matched to alike ones with signatures as large.
An assignment that would add the one missing, critical, edge is pruned. With two-way branching a refuted
sibling is the latest finished subtree, so the same step is the paper's sibling filtering.
"""

from __future__ import annotations

import cython
from cython import address, cast
from cython.cimports.fzn_symm._engine.domain import is_false, is_true, literal
from cython.cimports.fzn_symm._engine.store import LAST, Store
from cython.cimports.fzn_symm._engine.variable import EQ, Literal, VarPtr, i64
from cython.cimports.fzn_symm._search.path import Breaker, Path, as_assignment, is_decision
from cython.cimports.libcpp.vector import vector

from fzn_symm._typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from collections.abc import Sequence

# The literal says that an item of class `kind` takes the label.
Choice: Any = cython.struct(literal=Literal, kind=cython.int, label=cython.int)
# Its class is the labels `first..end - 1`. Signatures and choices are indexed from `row`, by item class.
Label: Any = cython.struct(first=cython.int, end=cython.int, row=i64)
Count: Any = cython.struct(kind=cython.int, items=cython.int)


@cython.final
@cython.cclass
class SignatureDominance(Breaker):
    labels: vector[Label]
    choices: vector[vector[Choice]]  # by variable
    declared: vector[cython.int]
    exclusive: vector[vector[VarPtr]]
    stays: vector[cython.char]
    literals: vector[vector[Literal]]  # by label and item class
    current: vector[cython.int]  # the node's signatures
    # The signatures of the finished subtree that is being tested, without their zeros.
    finished: vector[vector[Count]]
    reached: vector[cython.int]
    is_reached: vector[cython.char]
    frees: vector[cython.char]

    def __init__(
        self,
        s: Store,
        path: Path,
        label_classes: Sequence[tuple[int, int]],
        choices: Sequence[tuple[int, int, int, int]],
        exclusive: Sequence[Sequence[int]],
        staying: Sequence[int],
    ) -> None:
        """A label class is its size and its number of item classes. A choice is variable, value, item class, label.

        Each of `exclusive` lists the Booleans that put one element in a set. No solution has two of them.
        """
        self.path = path
        rows: i64 = 0
        for size, kinds in label_classes:
            first: cython.int = self.labels.size()
            for _ in range(size):
                self.labels.push_back(Label(first, first + size, rows))
                rows += kinds
        self.literals.resize(rows)
        self.choices.resize(s.variables.size())
        self.stays.resize(s.variables.size())
        for variable, value, kind, label in choices:
            if self.choices[variable].empty():
                self.declared.push_back(variable)
            a = literal(s.var(variable), EQ, value)
            self.choices[variable].push_back(Choice(a, kind, label))
            self.literals[self.labels[label].row + kind].push_back(a)
        for booleans in exclusive:
            self.exclusive.push_back(s.vars(booleans))
        for variable in staying:
            self.stays[variable] = True
        self.finished.resize(self.labels.size())
        self.is_reached.resize(self.labels.size())
        self.frees.resize(self.labels.size())
        s.add(self, LAST)

    @cython.cfunc
    @cython.exceptval(-1)
    def adapt(self, decision: cython.pointer[Literal]) -> cython.bint:
        count = self.choices[decision.var.id].size()
        if count:
            decision[0] = as_assignment(decision[0]) if count > 1 else self.choices[decision.var.id][0].literal
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        before = self.prunings
        if not self._keep_disjoint(s):
            return False
        if self.prunings != before:
            return s.schedule(self)
        self.current.assign(self.literals.size(), 0)
        for variable in self.declared:
            x = address(s.variables[variable])
            for k in range(self.choices[variable].size() if x.size == 1 else 0):
                choice = address(self.choices[variable][k])
                self.current[self.labels[choice.label].row + choice.kind] += choice.literal.value == x.lo
        for k in range(self.finished.size()):
            self.finished[k].clear()
        for at in range(self.path.size):
            step = address(self.path.steps[at])
            choice = self._choice(step.literal)
            if not choice:
                if is_decision(step) and not self.stays[step.literal.var.id]:
                    break
                continue
            self._count(choice, 1)
            if not is_decision(step):
                if not self._filter(s, choice.label):
                    return False
                self._count(choice, -1)
        return self.prunings == before or s.schedule(self)

    @cython.cfunc
    @cython.exceptval(-1)
    def _keep_disjoint(self, s: Store) -> cython.bint:
        """Signatures count an element once, so search must never try it in a second set."""
        for element in range(self.exclusive.size()):
            booleans, count = self.exclusive[element].data(), self.exclusive[element].size()
            for holder in range(count):
                if booleans[holder].lo:
                    for other in range(count):
                        if other != holder and not self.prune(s, literal(booleans[other], EQ, 1)):
                            return False
                    break
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def _choice(self, a: Literal) -> cython.pointer[Choice]:
        choices = address(self.choices[a.var.id])
        for k in range(choices.size() if a.op == EQ else 0):
            if choices.data()[k].literal.value == a.value:
                return choices.data() + k
        return cython.NULL

    @cython.cfunc
    @cython.exceptval(-1)
    def _count(self, choice: cython.pointer[Choice], change: cython.int) -> cython.bint:
        counts = address(self.finished[choice.label])
        for k in range(counts.size()):
            if counts.data()[k].kind == choice.kind:
                counts.data()[k].items += change
                if counts.data()[k].items == 0:
                    counts.pop_back()  # only a refutation is taken back, and it came last
                return True
        counts.push_back(Count(choice.kind, 1))
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def _shortfall(self, old: cython.int, new: cython.int) -> cython.int:
        """0 if the old label's signature fits in the new one's; 1 + k if it lacks one item of class k; else -1."""
        signature = self.current.data() + self.labels[new].row
        counts = self.finished[old].data()
        lacking: cython.int = 0
        for k in range(self.finished[old].size()):
            missing = counts[k].items - signature[counts[k].kind]
            if missing > 0:
                if lacking or missing > 1:
                    return -1
                lacking = 1 + counts[k].kind
        return lacking

    @cython.cfunc
    @cython.exceptval(-1)
    def _filter(self, s: Store, refuted: cython.int) -> cython.bint:
        """The decisions are all true, so each label but the refuted one matches itself. Only that one is free."""
        first, end = self.labels[refuted].first, self.labels[refuted].end
        for label in range(first, end):
            self.is_reached[label] = label == refuted
            self.frees[label] = label == refuted or self.finished[label].empty()
        self.reached.assign(1, refuted)
        done: cython.size_t = 0
        while done < self.reached.size():
            for label in range(first, end):
                if (self.frees[label] or not self.is_reached[label]) and self._shortfall(
                    self.reached[done], label
                ) == 0:
                    if self.frees[label]:
                        self.prunings += 1
                        return False
                    self.is_reached[label] = True
                    self.reached.push_back(label)
            done += 1
        s.effort += done * (end - first)
        self._mark_freeable(first, end)
        for old in self.reached:
            for label in range(first, end):
                lacking = self._shortfall(old, label) if self.frees[label] else 0
                if lacking > 0 and not self._forbid(s, self.labels[label].row + lacking - 1):
                    return False
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _mark_freeable(self, first: cython.int, end: cython.int) -> cython.bint:
        """Add to `frees` the labels whose match can move to a free one."""
        changed: cython.bint = True
        while changed:
            changed = False
            for label in range(first, end):
                for other in range(first, end if not (self.frees[label] or self.is_reached[label]) else 0):
                    if self.frees[other] and self._shortfall(label, other) == 0:
                        self.frees[label] = changed = True
                        break
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _forbid(self, s: Store, cell: i64) -> cython.bint:
        """Let no more items of one class take one label."""
        taken = 0
        for k in range(self.literals[cell].size()):
            a = self.literals[cell][k]
            if is_true(a):
                taken += 1
            elif not is_false(a) and not self.prune(s, a):
                return False
        # Pruning can have fixed one more since the signatures were counted.
        return taken == cast(i64, self.current[cell])
