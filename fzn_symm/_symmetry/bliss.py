"""Automorphisms, isomorphisms and canonical forms of coloured graphs, from BLISS through igraph."""

from __future__ import annotations

import marshal
import os
import signal
import sys
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from functools import cache, partial
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from typing import Any

from fzn_symm._cpu_alarm import cpu_alarm
from fzn_symm._errors import SymmError

Edges = Sequence[tuple[int, int]]
# On a smaller graph, a child process costs more than BLISS is likely to.
MAX_UNGUARDED_VERTICES = 5000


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


def cpu_budget(seconds: float) -> AbstractContextManager[None]:
    """Raises OutOfTime inside. BLISS is fast on nearly every graph, but has no limit of its own."""
    return cpu_alarm(signal.ITIMER_PROF, seconds, OutOfTime)


def _interruptible(call: Callable[[], Any]) -> Any:
    """If a signal handler raises just as igraph finishes, Python wraps that exception in a SystemError."""
    try:
        return call()
    except SystemError as error:
        raise error.__cause__ or error from None


def _in_child(call: Callable[[], Any]) -> Any:
    """BLISS can go for minutes without a look at signals. In a child process, the budget can end it."""
    seconds = signal.getitimer(signal.ITIMER_PROF)[0]
    reading, writing = os.pipe()
    child = os.fork()
    if child == 0:
        try:
            signal.signal(signal.SIGPROF, signal.SIG_DFL)
            signal.setitimer(signal.ITIMER_PROF, seconds)
            with open(writing, "wb") as pipe:
                pipe.write(marshal.dumps(call()))
            os._exit(0)
        finally:
            os._exit(1)
    try:
        os.close(writing)
        with open(reading, "rb") as pipe:
            answer = pipe.read()
    except BaseException:
        os.kill(child, signal.SIGKILL)
        raise
    finally:
        _, status, usage = os.wait4(child, 0)
    left = seconds - usage.ru_utime - usage.ru_stime
    if status or left <= 0:
        raise OutOfTime
    signal.setitimer(signal.ITIMER_PROF, left)
    return marshal.loads(answer)


class Graph:
    def __init__(self, size: int, edges: Edges) -> None:
        self._graph, self._size = _interruptible(partial(_graph_type(), size, edges)), size
        self.searches = 0

    def automorphisms(self, colours: Sequence[int]) -> list[list[int]]:
        """Generators of the group."""
        return self._search("automorphism_group", color=colours)

    def automorphism_count(self, colours: Sequence[int]) -> int:
        return self._search("count_automorphisms", color=colours)

    def isomorphism(self, source_colours: Sequence[int], target_colours: Sequence[int]) -> list[int] | None:
        """An automorphism that takes each vertex to one whose target colour is its source colour."""
        colours = {"color1": source_colours, "color2": target_colours}
        return self._search("isomorphic_bliss", self._graph, return_mapping_12=True, **colours)[1] or None

    def canonical_order(self, colours: Sequence[int]) -> list[int]:
        """The vertices, in an order that is the same for isomorphic graphs."""
        return self._search("canonical_permutation", color=colours)

    def _search(self, method: str, *arguments: Any, **options: Any) -> Any:
        self.searches += 1
        call = partial(getattr(self._graph, method), *arguments, **options)
        has_budget = self._size > MAX_UNGUARDED_VERTICES and signal.getitimer(signal.ITIMER_PROF)[0]
        return _in_child(call) if has_budget else _interruptible(call)
