"""Runs the solver on FlatZinc text in this process, and reads its output back."""

import os
import re
from dataclasses import dataclass
from time import monotonic

from fzn_symm._flatzinc.reader import read_bytes
from fzn_symm._options import Options
from fzn_symm._problem.lowering import lower
from fzn_symm._report import Report
from fzn_symm._solve import Run

# Multiplies the number of random cases, for a deeper search for faults.
THOROUGH = int(os.environ.get("SYMM_THOROUGH", "1"))
STATUSES = {"==========": "complete", "=====UNSATISFIABLE=====": "unsatisfiable", "=====UNKNOWN=====": "unknown"}
STATUSES["=====UNBOUNDED====="] = "unbounded"


@dataclass
class Answer:
    text: str
    warnings: list

    @property
    def solutions(self):
        blocks = re.sub(r"(?m)^%.*\n", "", self.text).split("----------\n")[:-1]
        return [{name: parse_value(v) for name, v in re.findall(r"(?m)^(\w+) = (.*);$", block)} for block in blocks]

    @property
    def status(self):
        return next((status for line, status in STATUSES.items() if f"\n{line}\n" in "\n" + self.text), "stopped")

    @property
    def statistics(self):
        pairs = re.findall(r"%%%mzn-stat: (\w+)=(.*)", self.text)
        return {name: v.strip('"') if v[0] == '"' else float(v) if "." in v else int(v) for name, v in pairs}

    @property
    def comments(self):
        return re.findall(r"(?m)^% (.*)", self.text)


def parse_value(text):
    if text.startswith("array"):
        return tuple(map(parse_value, re.findall(r"\{.*?\}|[-+.\w]+", text[text.index("[") :])))
    if text.startswith("{"):
        return frozenset(map(int, re.findall(r"-?\d+", text)))
    if text in ("true", "false"):
        return text == "true"
    return int(text) if text.lstrip("-").isdigit() else float(text)


class CapturingReport(Report):
    def __init__(self):
        super().__init__()
        self.chunks, self.warnings = [], []

    def write(self, text):
        self.chunks.append(text)

    def warn(self, text):
        self.warnings.append(text)


def load(text):
    return lower(read_bytes(text.encode(), "test.fzn"))


def solve(text, **options):
    """`options` are the fields of Options. Statistics are always on."""
    report = CapturingReport()
    run = Run(Options(statistics=True, **options), report, monotonic())
    run.solve(run.load(read_bytes(text.encode(), "test.fzn")))
    run.finish()
    return Answer(b"".join(report.chunks).decode(), report.warnings)


def literal(value):
    """A Python value in FlatZinc. Strings are names, and stand as they are."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list | tuple):
        return "[" + ",".join(map(literal, value)) + "]"
    if isinstance(value, set | frozenset):
        return "{" + ",".join(map(str, sorted(value))) + "}"
    return str(value)


def advance(worker, request):
    """The batch of one slice of search, from where the worker stands."""
    for _ in worker.searching(request):
        pass
    return worker.batch()
