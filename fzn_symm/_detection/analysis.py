"""From a problem to its refined graph, and on to the graph's automorphisms."""

from __future__ import annotations

from collections.abc import Hashable, Iterable

from fzn_symm._detection.drawing import Drawing
from fzn_symm._detection.generators import Family, GeneratorSearch
from fzn_symm._detection.greatest_label import Labels, release_labels
from fzn_symm._detection.matcher import Matcher
from fzn_symm._detection.normal_form import NormalForm, narrowed_domains
from fzn_symm._detection.rewriting import rewrite
from fzn_symm._engine.store import Store
from fzn_symm._problem.problem import Problem
from fzn_symm._propagators.posting import shared_store

# A search may visit this many edges, and this many more for each vertex and edge of the graph.
BASE_WORK = 5_000_000
WORK_PER_EXTENT = 100
# The factor on both where the user has asked for a proof, or for classes.
THOROUGH = 20


class Analysis:
    def __init__(self, problem: Problem, root: Store | None, kept: Iterable[int], marked: Iterable[int] = ()) -> None:
        """`root` is the problem's store after propagation, if that is to be used.

        What becomes of the `kept` variables will be known. The `marked` ones change places only with each other.
        """
        self.problem, objective = problem, problem.objective
        self._variables = len(problem.domains)  # both the problem and the drawing may gain constants of their own
        marks: dict[int, Hashable] = dict.fromkeys(marked, "marked")
        usable = root is not None and not root.failed and not root.range_exceeded
        domains = narrowed_domains(problem.domains, root) if root is not None and usable else problem.domains
        searched = [x for phase in problem.phases for x in phase.variables]
        form = NormalForm(problem, domains, [*kept, *marks, *searched, *([] if objective is None else [objective])])
        rewrite(form)
        self.labels = Labels() if objective is None else release_labels(form, objective, problem.maximize)
        staying = {x: name for x, name in [(self.labels.top, "top"), (objective, "objective")] if x is not None}
        self.opaque = frozenset(form.opaque)
        self.drawing = Drawing(form, marks | staying, staying)
        self.matcher = Matcher(self.drawing.graph)

    def allow_work(self, effort: int = 1) -> None:
        extent = self.drawing.graph.extent()
        self.matcher.work_limit = self.matcher.work() + effort * (BASE_WORK + WORK_PER_EXTENT * extent)

    def families(self, effort: int = 1) -> list[Family]:
        """They generate all the automorphisms, unless the matcher ends up spent."""
        self.allow_work(effort)
        return [] if self.matcher.is_rigid() else GeneratorSearch(self.matcher, self.drawing.leaves).run()

    def narrowed_problem(self) -> Problem:
        """The problem, without the values that the analysis found in no solution."""
        narrowed = self.problem.copy()
        narrowed.domains[: self._variables] = self.drawing.domains[: self._variables]
        return narrowed


def analyse(problem: Problem, kept: Iterable[int] = (), marked: Iterable[int] = ()) -> Analysis:
    """After propagation at the root."""
    return Analysis(problem, shared_store(problem), kept, marked)
