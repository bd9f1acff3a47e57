"""From a presolved problem to its refined graph, and on to the graph's automorphisms."""

from __future__ import annotations

from collections.abc import Hashable, Iterable

from fzn_symm._detection.drawing import ProblemDrawing
from fzn_symm._detection.generators import GeneratorPair, GeneratorSearch
from fzn_symm._detection.greatest_label import Labels, release_labels
from fzn_symm._detection.matcher import Matcher
from fzn_symm._detection.pair_matrices import missing_things
from fzn_symm._detection.rewriting import rewritten
from fzn_symm._detection.value_reflections import value_reflections
from fzn_symm._presolve.folding import folded
from fzn_symm._presolve.stage import Presolved
from fzn_symm._problem.problem import Problem

# A search may visit this many edges, and this many more for each vertex and edge of the graph.
BASE_WORK = 5_000_000
WORK_PER_EXTENT = 100
# The factor on both where the user has asked for a proof, or for classes.
THOROUGH = 20


class GraphAnalysis:
    def __init__(
        self, presolved: Presolved, kept: Iterable[int] = (), marked: Iterable[int] = (), propagated: bool = True
    ) -> None:
        """What becomes of the `kept` variables will be known. The `marked` ones change places only with each other.

        Unless `propagated`, the graph is that of the unreduced problem, with only its constants folded.
        """
        problem = self.problem = presolved.unreduced
        self._simplified = presolved.simplify() if propagated else folded(problem, problem.domains)
        marks: dict[int, Hashable] = dict.fromkeys(marked, "marked")
        searched = [x for phase in problem.phases for x in phase.variables]
        form = rewritten(self._simplified, [*kept, *marks, *searched, *problem.goal_variables()])
        # A dominance would improve the first goal at any price in the others.
        self.labels = release_labels(form, *problem.goals()[0]) if len(problem.goals()) == 1 else Labels()
        staying = {} if self.labels.top is None else {self.labels.top: "top"}
        staying |= {x: f"goal {rank}" for rank, x in enumerate(problem.goal_variables())}
        self.opaque = frozenset(form.opaque)
        self._form, self._marks, self._staying = form, marks | staying, staying
        self._draw()
        self.reflections = value_reflections(form, self.drawing.component_of, marks | staying, staying)

    def _draw(self) -> None:
        self.drawing = ProblemDrawing(self._form, self._marks, self._staying)
        self.matcher = Matcher(self.drawing.graph)

    def allow_work(self, effort: int = 1) -> None:
        extent = self.drawing.graph.extent()
        self.matcher.work_limit = self.matcher.work() + effort * (BASE_WORK + WORK_PER_EXTENT * extent)

    def families(self, effort: int = 1) -> list[GeneratorPair]:
        """They generate all the automorphisms, unless the matcher ends up spent. The graph may be drawn again."""
        families = self._generators(effort)
        if things := list(missing_things(self.problem, self.drawing, families)):
            for thing in things:
                self._form.add(thing)
            self._draw()
            families = self._generators(effort)
        return families

    def _generators(self, effort: int) -> list[GeneratorPair]:
        self.allow_work(effort)
        return [] if self.matcher.is_rigid() else GeneratorSearch(self.matcher, self.drawing.leaves).run()

    def narrowed_problem(self) -> Problem:
        """The presolved problem, without the values that rewriting found in no solution."""
        narrowed = self._simplified.copy()
        narrowed.domains = self.drawing.domains[: len(narrowed.domains)]  # the drawing has constants of its own
        return narrowed
