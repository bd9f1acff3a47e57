"""Automorphisms, isomorphisms and canonical forms of coloured graphs, from BLISS through igraph."""

from __future__ import annotations

import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from typing import Any, NoReturn

from fzn_symm._errors import SymmError

Edges = Sequence[tuple[int, int]]


class OutOfTime(Exception):
    pass


@cache
def _graph_type() -> Any:
    """igraph's C core alone. The whole package imports matplotlib if it is there, which takes a second."""
    name = "igraph._igraph"
    if name not in sys.modules:
        package = find_spec("igraph")
        spec = package and PathFinder.find_spec(name, package.submodule_search_locations)
        if not spec or not spec.loader:
            raise SymmError(
                "the igraph package is missing; install it, or use --symmetry-check off --symmetry-detect off"
            )
        sys.modules[name] = module_from_spec(spec)
        spec.loader.exec_module(sys.modules[name])
    return sys.modules[name].GraphBase


@contextmanager
def cpu_budget(seconds: float) -> Iterator[None]:
    """Raises OutOfTime inside. BLISS is fast on nearly every graph, but has no limit of its own."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def expire(*_: object) -> NoReturn:
        raise OutOfTime

    previous = signal.signal(signal.SIGVTALRM, expire)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)


class Graph:
    def __init__(self, size: int, edges: Edges) -> None:
        self._graph = _graph_type()(size, edges)

    def automorphisms(self, colours: Sequence[int]) -> list[list[int]]:
        """Generators of the group."""
        return self._graph.automorphism_group(color=colours)

    def automorphism_count(self, colours: Sequence[int]) -> int:
        return self._graph.count_automorphisms(color=colours)

    def isomorphism(self, source_colours: Sequence[int], target_colours: Sequence[int]) -> list[int] | None:
        """An automorphism that takes each vertex to one whose target colour is its source colour."""
        return (
            self._graph.isomorphic_bliss(
                self._graph, return_mapping_12=True, color1=source_colours, color2=target_colours
            )[1]
            or None
        )

    def canonical_order(self, colours: Sequence[int]) -> list[int]:
        """The vertices, in an order that is the same for isomorphic graphs."""
        return self._graph.canonical_permutation(color=colours)
