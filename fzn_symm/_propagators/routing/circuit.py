# cython: language_level=3
"""The successors form one tour: of all nodes, or in a subcircuit of those that are not their own successor."""

from __future__ import annotations

import cython
from cython import address
from cython.cimports.fzn_symm._engine.domain import has, is_fixed, literal, window
from cython.cimports.fzn_symm._engine.log import NOW
from cython.cimports.fzn_symm._engine.store import CHEAP, COSTLY, Propagator, Store
from cython.cimports.fzn_symm._engine.variable import (
    EQ,
    GE,
    LE,
    NE,
    ON_DOMAIN,
    ON_FIX,
    Literal,
    VarPtr,
    bit,
    i64,
    lowest_bit,
    u64,
)
from cython.cimports.fzn_symm._propagators.algorithms.citing import since
from cython.cimports.fzn_symm._propagators.algorithms.pacing import Paced
from cython.cimports.libcpp.vector import vector

from fzn_symm._typing import Any

# The search for connectivity takes memory in the square of the nodes.
MAX_SEARCHED_NODES = 8192

# Fixed arcs join nodes into chains. `head` is valid at a chain's last node, `tail` and `length` at its first.
Node: Any = cython.struct(x=VarPtr, predecessor=i64, head=i64, tail=i64, length=i64)


@cython.final
@cython.cclass
class Chains(Propagator):
    """Keeps successors distinct, and a chain from closing too soon. This alone decides the constraint."""

    nodes: vector[Node]
    first: i64
    visits_all: cython.bint
    on_tour: vector[cython.char]

    def __init__(self, s: Store, xs: tuple[int, ...], first: i64, visits_all: bool) -> None:
        self.first, self.visits_all = first, visits_all
        s.add(self, CHEAP)
        for k in range(len(xs)):
            self.nodes.push_back(Node(s.var(xs[k]), -1, k, k, 1))
            s.advise(s.var(xs[k]), ON_FIX, self, k)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        for k in range(self.nodes.size()):
            if is_fixed(self.nodes[k].x) and not self.notify(s, k):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def notify(self, s: Store, tag: cython.int) -> cython.bint:
        nodes = self.nodes.data()
        count: i64 = self.nodes.size()
        value = nodes[tag].x.lo
        successor = value - self.first
        s.because_of(nodes[tag].x, EQ, value)
        if nodes[successor].predecessor >= 0:
            return nodes[successor].predecessor == tag or s.remove(nodes[nodes[successor].predecessor].x, value)
        s.assign(address(nodes[successor].predecessor), tag)
        for k in range(count):
            if has(nodes[k].x, value) and k != tag and not s.remove(nodes[k].x, value):
                return False
        head, tail = nodes[tag].head, nodes[successor].tail
        s.hint(head)
        if head == successor:
            if self.visits_all:
                return nodes[head].length == count
            return successor == tag or self._leave_out_others(s, head)
        s.assign(address(nodes[head].tail), tail)
        s.assign(address(nodes[tail].head), head)
        s.assign(address(nodes[head].length), nodes[head].length + nodes[successor].length)
        return not self.visits_all or nodes[head].length == count or s.remove(nodes[tail].x, self.first + head)

    @cython.cfunc
    @cython.exceptval(-1)
    def explain(self, s: Store, a: Literal, hint: i64) -> cython.bint:
        """The arcs from the hinted node on: up to the variable that may not close them, or all the way round."""
        node = hint
        while a.op != NE or self.nodes[node].x != a.var:
            s.cite_value(self.nodes[node].x)
            node = self.nodes[node].x.lo - self.first
            if node == hint:
                break
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _leave_out_others(self, s: Store, member: i64) -> cython.bint:
        self.on_tour.assign(self.nodes.size(), False)
        while not self.on_tour[member]:
            self.on_tour[member] = True
            member = self.nodes[member].predecessor
        for k in range(cython.cast(i64, self.nodes.size())):
            if not self.on_tour[k] and not s.fix(self.nodes[k].x, self.first + k):
                return False
        return True


@cython.final
@cython.cclass
class Connectivity(Paced):
    """One depth-first search of the graph whose vertices are the open chains, each named by its first node.

    The rules are from Francis and Stuckey, "Explaining Circuit Propagation". Sets of vertices take the
    place of low links, so a search costs a few set operations for each vertex, however many arcs there are.

    A hint is a node from which too few others can be reached, or the complement of one with too few arcs into it.
    """

    chains: Chains
    words: i64
    heads: vector[cython.int]
    successors: vector[u64]  # a set for each vertex
    entered: vector[u64]  # vertices with an arc into them
    entered_twice: vector[u64]
    unvisited: vector[u64]
    live: vector[u64]  # visited, and not known to be off the tour
    previous: vector[u64]  # the root's last finished subtree, at first the root itself
    path: vector[cython.int]
    earlier: vector[u64]  # for each depth, what was live before the vertex there was visited
    exits: vector[u64]  # for each depth, the successors of the subtree there
    enclosed: vector[cython.int]  # for a reason: nodes that no arc leaves
    is_enclosed: vector[cython.char]

    def __init__(self, s: Store, chains: Chains) -> None:
        count: i64 = chains.nodes.size()
        words = (count + 63) >> 6
        self.chains, self.words = chains, words
        self.path.resize(count)
        self.successors.resize(count * words)
        self.earlier.resize(count * words)
        self.exits.resize(count * words)
        self.entered.resize(words)
        self.entered_twice.resize(words)
        self.unvisited.resize(words)
        self.live.resize(words)
        self.previous.resize(words)
        s.add(self, COSTLY)
        for node in chains.nodes:
            s.watch(node.x, ON_DOMAIN, self)

    @cython.cfunc
    @cython.exceptval(-1)
    def filter(self, s: Store) -> cython.bint:
        self._read_graph()
        if self.heads.size() < 2:
            return True
        if not self._fix_only_entries(s):
            return False
        root = self.heads[0] if self.chains.visits_all else self._required_vertex(s)
        return root < 0 or cython.cast(cython.bint, s.first_changed) or self._search(s, root)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _exit_of(self, vertex: i64) -> VarPtr:
        return self.chains.nodes[self.chains.nodes[vertex].tail].x

    @cython.cfunc
    @cython.exceptval(-1)
    def _read_graph(self) -> cython.bint:
        words = self.words
        self.heads.clear()
        for at in range(words):
            self.entered[at] = self.entered_twice[at] = self.unvisited[at] = self.live[at] = self.previous[at] = 0
        for vertex in range(cython.cast(i64, self.chains.nodes.size())):
            if self.chains.nodes[vertex].predecessor < 0:
                self.heads.push_back(vertex)
                self.unvisited[vertex >> 6] |= bit(vertex & 63)
                x = self._exit_of(vertex)
                for at in range(words):
                    arcs = window(x, self.chains.first + 64 * at)
                    self.successors[vertex * words + at] = arcs
                    self.entered_twice[at] |= self.entered[at] & arcs
                    self.entered[at] |= arcs
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _fix_only_entries(self, s: Store) -> cython.bint:
        for at in range(self.words):
            if self.unvisited[at] & ~self.entered[at]:
                s.hint(~(64 * at + lowest_bit(self.unvisited[at] & ~self.entered[at])))
                return False
            once: u64 = self.entered[at] & ~self.entered_twice[at]
            if once:
                for vertex in self.heads:
                    arcs: u64 = self.successors[vertex * self.words + at] & once
                    while arcs:
                        entry = 64 * at + lowest_bit(arcs)
                        arcs &= arcs - 1
                        s.hint(~entry)
                        if not s.fix(self._exit_of(vertex), self.chains.first + entry):
                            return False
        return True

    @cython.cfunc
    @cython.exceptval(-2)
    def _required_vertex(self, s: Store) -> cython.int:
        """A vertex that must be on the tour, or -1. If there are several, none may close on itself."""
        found: cython.int = -1
        for vertex in self.heads:
            if self.chains.nodes[vertex].length > 1 or not has(self._exit_of(vertex), self.chains.first + vertex):
                # These cannot fail unless the variable is fixed, and then `Chains` is about to hear of it.
                if found >= 0:
                    self._cut(s, found, found)
                    self._cut(s, vertex, vertex)
                else:
                    found = vertex
        return found

    @cython.cfunc
    @cython.exceptval(-1)
    def _search(self, s: Store, root: cython.int) -> cython.bint:
        words, unvisited = self.words, self.unvisited.data()
        self.previous[root >> 6] = bit(root & 63)
        self._visit(root, 0)
        depth: cython.int = 0
        while True:
            arcs = self.successors.data() + self.path[depth] * words
            at: i64 = 0
            while at < words and not arcs[at] & unvisited[at]:
                at += 1
            if at < words:
                depth += 1
                self._visit(64 * at + lowest_bit(arcs[at] & unvisited[at]), depth)
            elif depth == 0:
                break
            elif self._finish(s, depth):
                depth -= 1
            else:
                return False
        for at in range(words):
            if unvisited[at] and not self._leave_out(s, at, unvisited[at], root):
                return False
        # No arc leads from one subtree to a later one, so the tour must start with the last.
        return not self.chains.visits_all or self._confine(s, root, self.previous.data())

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _visit(self, vertex: cython.int, depth: cython.int) -> cython.void:
        words = self.words
        self.path[depth] = vertex
        for at in range(words):
            self.earlier[depth * words + at] = self.live[at]
            self.exits[depth * words + at] = self.successors[vertex * words + at]
        self.unvisited[vertex >> 6] ^= bit(vertex & 63)
        self.live[vertex >> 6] |= bit(vertex & 63)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def _finish(self, s: Store, depth: cython.int) -> cython.bint:
        words, parent = self.words, self.path[depth - 1]
        exits, earlier = self.exits.data() + depth * words, self.earlier.data() + depth * words
        ways_out: u64 = 0
        for at in range(words):
            ways_out |= exits[at] & earlier[at] & ~(bit(parent & 63) if at == parent >> 6 else 0)
            exits[at - words] |= exits[at]
        if not ways_out and not exits[parent >> 6] & bit(parent & 63):
            for at in range(words):
                if not self._leave_out(s, at, self.live[at] & ~earlier[at], -1):
                    return False
                self.live[at] = earlier[at]
            return True
        if depth == 1:
            # The links between subtrees would need reasons of two cuts each, so a search that learns goes without.
            if self.chains.visits_all and not s.logs and not self._link_to_previous(s, earlier):
                return False
            for at in range(words):
                self.previous[at] = self.live[at] & ~earlier[at]
            return True
        # If the only way out is the parent, to enter from there would close a tour without the root.
        return ways_out != 0 or self._cut(s, parent, self.path[depth])

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def _cut(self, s: Store, source: i64, target: i64) -> cython.bint:
        s.hint(target)
        return s.remove(self._exit_of(source), self.chains.first + target)

    @cython.cfunc
    @cython.exceptval(-1)
    def _link_to_previous(self, s: Store, earlier: cython.pointer[u64]) -> cython.bint:
        """The tour takes the root's subtrees from last to first, so it leaves this one for the one before."""
        words, previous = self.words, self.previous.data()
        links = 0
        link: cython.int = 0
        for vertex in self.heads:
            if self.live[vertex >> 6] & ~earlier[vertex >> 6] & bit(vertex & 63):
                arcs = self.successors.data() + vertex * words
                back: u64 = 0
                for at in range(words):
                    back |= arcs[at] & previous[at]
                    skips: u64 = arcs[at] & earlier[at] & ~previous[at]
                    if skips and not s.remove_window(self._exit_of(vertex), self.chains.first + 64 * at, skips):
                        return False
                if back:
                    links, link = links + 1, vertex
        return links > 1 or (links == 1 and self._confine(s, link, previous))

    @cython.cfunc
    @cython.exceptval(-1)
    def _confine(self, s: Store, vertex: cython.int, allowed: cython.pointer[u64]) -> cython.bint:
        s.hint(vertex)
        for at in range(self.words):
            if not s.remove_window(self._exit_of(vertex), self.chains.first + 64 * at, ~allowed[at]):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _leave_out(self, s: Store, at: i64, vertices: u64, root: i64) -> cython.bint:
        """The root cannot reach them, or if none is given, they cannot reach the root."""
        while vertices:
            vertex = 64 * at + lowest_bit(vertices)
            s.hint(vertex if root < 0 else root)
            if not s.fix(self.chains.nodes[vertex].x, self.chains.first + vertex):
                return False
            vertices &= vertices - 1
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def explain(self, s: Store, a: Literal, hint: i64) -> cython.bint:
        nodes, first = self.chains.nodes.data(), self.chains.first
        count: i64 = self.chains.nodes.size()
        if hint < 0:
            for k in range(count):
                if nodes[k].x != a.var:
                    s.cite(nodes[k].x, NE, first + ~hint)
            return True
        # Without `a`, the tour would take a removed arc, or pass through a node that was left out.
        node = a.value - first
        self._enclose(s, node if a.op == NE else hint, a.var if a.op == NE else cython.NULL)
        if not self.is_enclosed[node]:
            return s.cite(nodes[hint].x, NE, first + hint)
        witness, earliest = node, NOW
        for k in range(count):
            if not self.is_enclosed[k] and since(s, literal(nodes[k].x, NE, first + k)) < earliest:
                witness, earliest = k, since(s, literal(nodes[k].x, NE, first + k))
        return s.cite(nodes[witness].x, NE, first + witness)

    @cython.cfunc
    @cython.exceptval(-1)
    def _enclose(self, s: Store, start: i64, dead_end: VarPtr) -> cython.bint:
        """Find the nodes that `start` could reach without passing `dead_end`, and cite that no arc left them."""
        nodes, first = self.chains.nodes.data(), self.chains.first
        self.is_enclosed.assign(self.chains.nodes.size(), False)
        self.enclosed.assign(1, start)
        self.is_enclosed[start] = True
        lo = hi = start
        done: cython.size_t = 0
        while done < self.enclosed.size():
            x = nodes[self.enclosed[done]].x
            done += 1
            for at in range(0 if x == dead_end else self.words):
                arcs: u64 = s.window_then(x, first + 64 * at)
                while arcs:
                    node = 64 * at + lowest_bit(arcs)
                    arcs &= arcs - 1
                    if not self.is_enclosed[node]:
                        self.is_enclosed[node] = True
                        self.enclosed.push_back(node)
                        lo, hi = min(lo, node), max(hi, node)
        for member in self.enclosed:
            x = nodes[member].x
            if x == dead_end:
                continue
            if s.was_fixed(x):
                s.cite_value(x)
                continue
            s.cite(x, GE, first + lo)
            s.cite(x, LE, first + hi)
            for node in range(lo, hi):
                if not self.is_enclosed[node]:
                    s.cite(x, NE, first + node)
        return True


def _post_tour(s: Store, xs: tuple[int, ...], first: int, visits_all: bool) -> None:
    s.failed |= len(set(xs)) < len(xs)
    for k, number in enumerate(xs):
        s.failed |= not s.set_bounds(s.var(number), first, first + len(xs) - 1)
        if visits_all:
            s.failed |= not s.remove(s.var(number), first + k)
    chains = Chains(s, xs, first, visits_all)
    if len(xs) <= MAX_SEARCHED_NODES:
        Connectivity(s, chains)


def post_circuit(s: Store, xs: tuple[int, ...], first: int) -> None:
    _post_tour(s, xs, first, True)


def post_subcircuit(s: Store, xs: tuple[int, ...], first: int) -> None:
    _post_tour(s, xs, first, False)
