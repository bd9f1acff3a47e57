"""What mypy learns from .pxd files: it passes right code, and names the line of each mistake."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]

SHARED = """
from libc.stdint cimport uint32_t
ctypedef uint32_t word
cdef extern from *:
    const word LARGEST "UINT32_MAX"
    int lowest "__builtin_ctz"(word) noexcept
cdef enum:
    RED = 0
cpdef enum Shade:
    DARK
cdef struct Edge:
    word head, tail
    Edge* next
    double costs[2]
ctypedef Edge* EdgePtr
ctypedef bint (*Test)(EdgePtr edge) noexcept
ctypedef fused number:
    int
    double
cdef inline EdgePtr following(const Edge* edge, int count=1) noexcept:
    return edge.next
"""
DECLARED = """
from libcpp.pair cimport pair
from libcpp.vector cimport vector
from fzn_symm.shared cimport *
cdef class Graph
cdef class Base:
    cdef readonly unsigned long long size
    cdef inline word doubled(self, word value) noexcept:
        return 2 * value
cdef class Graph(Base):
    cdef vector[vector[Edge]] rows
    cdef vector[pair[int, int]] pairs
    cdef vector[Edge*] chosen
    cdef (int, double) best
    cdef int[4] counts
    cdef int[::1] view
    cdef Test test
    cdef str name
    cdef void fill(self, Edge* edge)
cdef word total(Graph graph)
"""
SOURCE = """\
# cython: language_level=3
import cython
from cython.cimports.fzn_symm.shared import DARK, LARGEST, RED, Edge, Shade, following, lowest, word
from cython.cimports.libc.math import sqrt

class Base:
    pass

class Graph(Base):
    def fill(self, edge: cython.pointer[Edge]) -> None:
        self.size, self.name = self.doubled(lowest(LARGEST)) + RED + DARK + Shade.DARK, "é"
        self.rows[0].push_back(Edge(1, 2, edge + 1, edge.costs))
        self.counts[0] = following(edge[1]).next.head + self.best[0] + self.view[0] + self.pairs[0].first
        edge.costs[0] = sqrt(self.test(edge))
        self.name, self.sise = "é", 1  # wrong
        self.size = "large"  # wrong
        print(self.nmae)  # wrong
        print(self.rows[0][0].haed)  # wrong
        print(edge.next.tial)  # wrong
        self.rows.push_back(edge)  # wrong
        self.doubled("two")  # wrong
        self.counts[0] = sqrt(2)  # wrong
        self.name = self.best[1]  # wrong
        self.name = lowest(1)  # wrong
        following(self)  # wrong

def total(graph: Graph) -> word:
    return graph.size

@cython.cclass
class Local(Base):
    count: cython.int

    def __init__(self) -> None:
        self.count = self.size = 0
        self.cuont = 0  # wrong
"""


def test_each_mistake_is_found_on_its_line_and_nothing_else(tmp_path):
    shutil.copytree(ROOT / "typings", tmp_path / "typings")
    (tmp_path / "fzn_symm").mkdir()
    for name, text in {"__init__.py": "", "shared.pxd": SHARED, "graph.pxd": DECLARED, "graph.py": SOURCE}.items():
        (tmp_path / "fzn_symm" / name).write_text(text, "utf-8")
    command = [sys.executable, ROOT / "scripts/typecheck.py", "--strict", "fzn_symm"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    wrong = {f"fzn_symm/graph.py:{row}" for row, line in enumerate(SOURCE.splitlines(), 1) if line.endswith("# wrong")}
    assert set(re.findall(r"(?m)^(\S+): error", done.stdout)) == wrong, done.stdout + done.stderr
    assert done.returncode == 1
