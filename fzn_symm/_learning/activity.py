# cython: language_level=3
"""The atoms of recent conflicts, most active first.

Moskewicz, Madigan, Zhao, Zhang and Malik, "Chaff: Engineering an Efficient SAT Solver".
"""

from __future__ import annotations

import cython
from cython import cast
from cython.cimports.libcpp.vector import vector


class Activity:
    """The heap holds every unknown atom that has been bumped, and some that are decided."""

    def __init__(self) -> None:
        self.step, self.decay = 1, 0.95

    def clear(self) -> cython.bint:
        self.scores.clear()
        self.heap.clear()
        self.places.clear()
        return True

    def bump(self, atom: cython.int) -> cython.bint:
        if atom >= cast(cython.int, self.scores.size()):
            self.scores.resize(atom + 1, 0)
            self.places.resize(atom + 1, -1)
        self.scores[atom] += self.step
        if self.places[atom] >= 0:
            self._rise(atom, self.places[atom])
        return True

    def fade(self) -> cython.bint:
        self.step /= self.decay
        if self.step > 1e100:
            for atom in range(self.scores.size()):
                self.scores[atom] = self.scores[atom] * 1e-100 + (1e-200 if self.scores[atom] else 0)
            self.step *= 1e-100
        return True

    def offer(self, atoms: cython.pointer[vector[cython.int]]) -> cython.bint:
        known: cython.int = self.scores.size()
        for atom in atoms[0]:
            if atom < known and self.places[atom] < 0 and self.scores[atom]:
                self.heap.push_back(atom)
                self._rise(atom, self.heap.size() - 1)
        return True

    def drop_first(self) -> cython.bint:
        heap, scores = self.heap.data(), self.scores.data()
        self.places[heap[0]] = -1
        size: cython.int = self.heap.size() - 1
        atom = heap[size]
        self.heap.pop_back()
        place: cython.int = 0
        while 2 * place + 1 < size:
            child: cython.int = 2 * place + 1
            if child + 1 < size and scores[heap[child + 1]] > scores[heap[child]]:
                child += 1
            if scores[heap[child]] <= scores[atom]:
                break
            heap[place], self.places[heap[child]] = heap[child], place
            place = child
        if size:
            heap[place], self.places[atom] = atom, place
        return True

    def _rise(self, atom: cython.int, place: cython.int) -> cython.void:
        heap, score = self.heap.data(), self.scores[atom]
        while place:
            parent = heap[(place - 1) >> 1]
            if self.scores[parent] >= score:
                break
            heap[place], self.places[parent] = parent, place
            place = (place - 1) >> 1
        heap[place], self.places[atom] = atom, place
