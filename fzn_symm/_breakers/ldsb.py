# cython: language_level=3
"""Mears, Garcia de la Banda, Demoen and Wallace, "Lightweight Dynamic Symmetry Breaking".

Only the symmetries that the current decisions leave intact are used, so every nogood is unconditional.
Each refutation is closed under them. The paper has a rule for each pattern of symmetry. Here a symmetry
is any of the given group elements, and is intact if it maps every decision to a true literal.
"""

from __future__ import annotations

import cython
from cython import address
from cython.cimports.fzn_symm._breakers.points import image, moved
from cython.cimports.fzn_symm._breakers.sbds import SymmetricNogoods
from cython.cimports.fzn_symm._engine.domain import is_true
from cython.cimports.fzn_symm._engine.store import Store
from cython.cimports.fzn_symm._engine.variable import i64
from cython.cimports.fzn_symm._search.path import is_decision
from cython.cimports.libcpp.vector import vector


@cython.final
@cython.cclass
class Ldsb(SymmetricNogoods):
    refutations: i64
    reached_in: vector[i64]  # by point: the last refutation whose orbit held it
    judged_in: vector[i64]  # by symmetry: the last refutation for which `active` is valid
    active: vector[cython.char]
    orbit: vector[cython.int]

    @cython.cfunc
    @cython.exceptval(-1)
    def absorb(self, s: Store, at: cython.int) -> cython.bint:
        step = self.path.steps[at]
        if is_decision(address(step)):
            return True
        self.reached_in.resize(self.points.points.size())
        self.judged_in.resize(self.live_count)
        self.active.resize(self.live_count)
        self.refutations += 1
        self.orbit.assign(1, self.step_points[at])
        self.reached_in[self.orbit[0]] = self.refutations
        done: cython.size_t = 0
        while done < self.orbit.size():
            for symmetry in range(self.live_count):
                target = image(self.images, symmetry, self.orbit[done])
                if target >= 0 and self.reached_in[target] != self.refutations and self._is_active(symmetry):
                    self.reached_in[target] = self.refutations
                    self.orbit.push_back(target)
                    if not self.prune(s, moved(self.points, step.literal, target)):
                        return False
            done += 1
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _is_active(self, symmetry: cython.int) -> cython.bint:
        if self.judged_in[symmetry] != self.refutations:
            self.judged_in[symmetry], self.active[symmetry] = self.refutations, True
            for k in range(self.decision_count):
                at = self.decisions[k]
                target = image(self.images, symmetry, self.step_points[at])
                if target < 0 or not is_true(moved(self.points, self.path.steps[at].literal, target)):
                    self.active[symmetry] = False
                    break
        return self.active[symmetry]
