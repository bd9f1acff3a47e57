"""What a run detects, without the rest of its plan."""

from fzn_symm._detection.analysis import GraphAnalysis
from fzn_symm._planning.gathering import with_detected
from fzn_symm._presolve.stage import Presolved


def analyse(problem, marked=()):
    return GraphAnalysis(Presolved(problem), marked=marked)


def gather(problem):
    analysis = analyse(problem)
    return with_detected(analysis, analysis.families(), [])
