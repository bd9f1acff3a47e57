"""The solver's options: one table serves the command line, the solver configuration and the Python API."""

from __future__ import annotations

from fzn_symm._machine import usable_cores
from fzn_symm._typing import NamedTuple

METHODS = (
    *("auto", "none"),
    *("sbds", "parsbds", "resbds", "lresbds", "ldsb"),
    *("sbdd", "ssb", "labelling", "sel"),
    *("dynamic-precedence", "dynamic-valorder", "dynamic-lex"),
    *("lexleader", "doublelex", "precedence", "static-ssb"),
)
FILTERS = ("gwic", "wnc", "incngs", "gac")
SYMMETRY_SETS = ("auto", "adjacent", "pairs", "adjacent-products", "pairs-products", "group")
MAX_PROCESSES = 4096


class Options(NamedTuple):
    all_solutions: bool = False
    intermediate: bool = False
    solution_limit: int | None = None  # 0 means all
    free_search: bool = False
    processes: int = 1  # 0 means one for each core
    seed: int = 0
    statistics: bool = False
    time_limit: int = 0  # milliseconds; 0 means none
    verbose: bool = False
    symmetry: str = "auto"
    nogoods: str = "gwic"
    symmetry_set: str = "auto"
    one_per_class: bool = False
    symmetry_detect: str = "auto"
    symmetry_check: str = "on"
    model_restarts: bool = False
    count_only: bool = False
    cluster: str = ""
    learning: str = "auto"
    relaxation: str = "auto"
    presolve: str = "on"

    @property
    def wants_many(self) -> bool:
        return self.all_solutions or self.count_only or self.one_per_class or self.solution_limit is not None

    @property
    def prints_improvements(self) -> bool:
        return self.intermediate or self.all_solutions or self.solution_limit is not None

    @property
    def process_count(self) -> int:
        return self.processes or usable_cores()

    @property
    def is_parallel(self) -> bool:
        return self.process_count > 1 or bool(self.cluster)


class StandardFlag(NamedTuple):
    field: str
    description: str
    value: str = ""  # what the help calls its whole number, if it takes one
    lo: int | None = None
    hi: int | None = None

    def takes(self, text: str) -> bool:
        """Whether this is a plain number within the limits."""
        is_plain = text.isascii() and text.isdigit() and len(text) <= 20
        return is_plain and (self.lo is None or int(text) >= self.lo) and (self.hi is None or int(text) <= self.hi)


STANDARD_FLAGS = {
    "-a": StandardFlag("all_solutions", "print all solutions, or all improving ones"),
    "-i": StandardFlag("intermediate", "print each improving solution"),
    "-n": StandardFlag("solution_limit", "stop after K solutions; 0 means all", "K", 0),
    "-f": StandardFlag("free_search", "search freely, not only by the model's annotations"),
    "-p": StandardFlag("processes", "search in N processes; 0 means one for each core", "N", 0, MAX_PROCESSES),
    "-r": StandardFlag("seed", "seed the random choices", "SEED"),
    "-s": StandardFlag("statistics", "print statistics"),
    "-t": StandardFlag("time_limit", "stop after MS milliseconds; 0 means never", "MS"),
    "-v": StandardFlag("verbose", "log progress to stderr"),
}


class ExtraFlag(NamedTuple):
    flag: str
    description: str
    choices: tuple[str, ...] = ()

    @property
    def field(self) -> str:
        return "count_only" if self.flag == "--count" else self.flag.removeprefix("--").replace("-", "_")

    @property
    def default(self) -> object:
        return Options._field_defaults[self.field]


EXTRA_FLAGS = (
    ExtraFlag("--symmetry", "the method that breaks symmetry", METHODS),
    ExtraFlag("--learning", "learn clauses from failures", ("auto", "on", "off")),
    ExtraFlag("--presolve", "simplify the problem before search", ("on", "off")),
    ExtraFlag("--relaxation", "bound the search by a linear relaxation", ("auto", "on", "off")),
    ExtraFlag("--nogoods", "how the SBDS family filters its nogoods", FILTERS),
    ExtraFlag("--symmetry-set", "which group elements a partial method is given", SYMMETRY_SETS),
    ExtraFlag("--one-per-class", "print exactly one solution for each symmetry class"),
    ExtraFlag(
        "--symmetry-detect",
        "look for symmetry beyond what is declared",
        ("auto", "on", "off"),
    ),
    ExtraFlag("--symmetry-check", "check the declarations against the constraints", ("on", "off")),
    ExtraFlag("--model-restarts", "with static-ssb: restart with a new order and matching constraints"),
    ExtraFlag("--count", "count the solutions without printing them"),
    ExtraFlag("--cluster", "search on the Dask scheduler at this address"),
)
