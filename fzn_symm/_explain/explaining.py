"""`explain`: what a run would find and use of a model's symmetries."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

from fzn_symm._deadline import Deadline
from fzn_symm._deciding import Silent
from fzn_symm._detection.open_routes import closed_routes
from fzn_symm._errors import SymmError
from fzn_symm._explain import sentences
from fzn_symm._explain.compiling import NamingCompiler
from fzn_symm._explain.constraints import breaking_model
from fzn_symm._explain.entries import declared_entries, detected_entries
from fzn_symm._explain.explanation import Explanation, commented
from fzn_symm._explain.hiding import hiding_note
from fzn_symm._explain.model_text import IGNORE_BREAKING, ModelText
from fzn_symm._explain.pasting import proved_choices
from fzn_symm._explain.restating import Restated, restated
from fzn_symm._options import Options
from fzn_symm._planning.gathering import Gathered, new_among
from fzn_symm._planning.no_pruning import blocked_by_search
from fzn_symm._planning.planner import Planner
from fzn_symm._planning.refutation import Refuted
from fzn_symm._problem.problem import Problem
from fzn_symm._source import AnyPath, Source
from fzn_symm._symmetry.group import Group, KnownSymmetry, symmetry_of
from fzn_symm._symmetry.mappings import Ambiguous
from fzn_symm._symmetry.naming import Names

_AUDIT = "If they are wrong, the answer changes when they go: `symm audit` tells."
_WRAPS = "The model has symmetry_breaking_constraints"
_DROPPED = f"{_WRAPS}. It includes symm.mzn, so symm drops them, as this report does. {_AUDIT}"
_KEPT = f"{_WRAPS}, which a run keeps. The above is what they leave. {_AUDIT}"


def explain(
    model: AnyPath, *data_files: AnyPath, data: Mapping[str, object] | None = None, include_dirs: Sequence[AnyPath] = ()
) -> Explanation:
    """The symmetries of a .mzn file, a .fzn file or the text of a MiniZinc model. A refuted one raises SymmError."""
    return Explainer(Source(model, data_files, data, (), include_dirs), lambda _: None, Deadline()).run()


class Explainer:
    def __init__(self, source: Source, announce: Callable[[str], None], deadline: Deadline) -> None:
        """`announce` is told of each stage as it begins."""
        self.source, self.announce, self._deadline = source, announce, deadline
        self.text = ModelText(source.texts())
        self._compiler = NamingCompiler(source, self.text, deadline)
        self._known = Explanation((), None, "none", None, (), _is_finished=False)
        self._bare: Explainer | None = None

    def so_far(self, note: str = "") -> Explanation:
        """What is known, at any moment."""
        notes = (*self._known.notes, note) if note else self._known.notes
        return replace(self._known, notes=notes, _without_breaking=self._bare.so_far() if self._bare else None)

    def run(self) -> Explanation:
        names, gathered, declared = self._plan()
        if not names.problem.unsatisfiable:
            choices = self._describe(names, gathered, declared)
            if choices and not self._keeps_breaking:
                self.announce("checking the annotations to suggest")
                self._suggest(choices, declared)
            self.announce("working out the order of the group")
            self._count(gathered, declared)
        self._known = replace(self._known, _is_finished=True)
        if self.text.wraps_breaking and self.text.includes_annotations:
            self._note(_DROPPED)
        elif self._keeps_breaking:
            self._look_behind_the_breaking()
        if not (self._keeps_breaking or self.source.flatzinc_file()):
            self.announce("looking for constraints that hide a symmetry")
            self._note(
                *filter(None, [hiding_note(self.source, self._compiler, self._deadline, self._known.total_group_order)])
            )
        return self.so_far()

    @property
    def _keeps_breaking(self) -> bool:
        """Pasting would then bring in symm.mzn, which drops the constraints on which the symmetries were found."""
        return self.text.wraps_breaking and not self.text.includes_annotations and not self.text.sets_the_switch

    def constraints(self) -> str:
        if self.source.flatzinc_file():
            raise SymmError("--constraints writes MiniZinc, so it needs the .mzn model")
        names, gathered, declared = self._plan()
        if names.problem.unsatisfiable:
            return commented(self._known.notes[0])
        self._describe(names, gathered, declared)
        self.announce("writing the constraints")
        found = self._known.symmetries
        lines = [
            s.sentence[0].upper() + s.sentence[1:] if s.sentence.startswith(("the ", "in ", "within ")) else s.sentence
            for s in found
            if s.proved
        ]
        lines += ["The objective is the greatest of some labels, so a lesser label is used first."] * bool(
            gathered.dominances
        )
        left = [commented(f"Left unbroken, as it is not proved: {s.sentence}") for s in found if not s.proved]
        return "\n".join([*left, breaking_model(names, gathered, self.text, lines)])

    def _plan(self) -> tuple[Names, Gathered, list[KnownSymmetry]]:
        """Through the planner of a run with default flags."""
        self.announce("compiling the model")
        names = self._compiler.named(self.source).names
        self.announce("finding and proving symmetries")
        warnings = Silent()
        planner = Planner(Options(), warnings)
        closed = closed_routes(names.problem)
        try:
            planner.plan(closed.problem if closed else names.problem)
        except Refuted as error:
            raise SymmError(error.counterexample.text(names)) from None
        methods = [breaking.method for breaking in (planner.plain_breaking, planner.breaking) if breaking] or ["none"]
        self._known = replace(self._known, method=methods[0], _method_while_learning=methods[-1])
        self._note(*(f"The solver is {warning}." for warning in warnings.warnings))
        if closed:
            self._note(sentences.of_open_routes(names, closed.first_stops, closed.vehicles))
        if names.problem.unsatisfiable:
            self._known = replace(self._known, group_order=1, total_group_order=1)
            self._note("The model is unsatisfiable before any search, so it was not examined.")
        if any(symmetry.extensions is None for symmetry in planner.declared):
            self._note("A trusted symmetry was neither proved nor refuted. If it is false, solutions can be lost.")
            if cause := blocked_by_search(names, planner.declared):
                self._note(f"It will prune little: {cause}.")
        return names, planner.gathered or Gathered(names.problem, []), planner.declared

    def _describe(self, names: Names, gathered: Gathered, declared: list[KnownSymmetry]) -> list[Iterator[str]]:
        """Returns the annotations that each detected entry might have."""
        self.announce("putting the symmetries into words")
        entries = [
            entry
            for proved in (True, False)
            for entry in declared_entries(
                names, [s.declaration for s in declared if (s.extensions is not None) == proved], proved
            )
        ]
        # The compiler shuffles annotations.
        entries.sort(key=lambda entry: (entry.kind, entry.sentence))
        self._known = replace(self._known, symmetries=tuple(entries))
        self._note(*(sentences.of_greatest_label(names, symmetry.declaration) for symmetry in gathered.dominances))
        detected = [symmetry for symmetry in gathered.symmetries if not any(symmetry is own for own in declared)]
        found = restated(names, gathered.problem, detected, declared)
        new = detected_entries(names, _undeclared(found, declared, names.problem) if declared else found)
        self._known = replace(self._known, symmetries=(*entries, *(entry for entry, _ in new)))
        return [choices for _, choices in new]

    def _count(self, gathered: Gathered, declared: list[KnownSymmetry]) -> None:
        total = Group(gathered.problem, gathered.symmetries).order() if gathered.symmetries else 1
        order = Group(gathered.problem, declared).order() if declared and gathered.symmetries != declared else total
        # Detection can state on other variables what was declared already.
        kept = tuple(
            entry
            for entry in self._known.symmetries
            if entry.declared or not declared or total is None or total != order
        )
        self._known = replace(self._known, symmetries=kept, group_order=order, total_group_order=total)
        if not self._keeps_breaking and any(not entry.declared and entry.annotation is None for entry in kept):
            self._note("Some detected symmetries cannot be written as annotations here. A run uses them all the same.")

    def _suggest(self, choices: list[Iterator[str]], declared: list[KnownSymmetry]) -> None:
        texts = proved_choices(self.source, choices, sum(symmetry.extensions is None for symmetry in declared))
        entries = list(self._known.symmetries)
        entries[-len(texts) :] = [replace(entry, annotation=text) for entry, text in zip(entries[-len(texts) :], texts)]
        self._known = replace(self._known, symmetries=tuple(entries))

    def _look_behind_the_breaking(self) -> None:
        self._note(_KEPT)
        bare = self.source._replace(assignments=[*self.source.assignments, f"{IGNORE_BREAKING}=true"])
        self._bare = Explainer(bare, lambda stage: self.announce(f"{stage}, without its own breaking"), self._deadline)
        self._bare._compiler = self._compiler
        self._bare.run()

    def _note(self, *notes: str) -> None:
        self._known = replace(self._known, notes=(*self._known.notes, *notes))


def _undeclared(found: list[Restated], declared: list[KnownSymmetry], problem: Problem) -> list[Restated]:
    """Where detection finds more than was declared, it states the whole group afresh."""
    try:
        symmetries = [[symmetry_of(d, problem) for d in one.declarations or [one.meaning]] for one in found]
    except Ambiguous:
        return found
    new = set(map(id, new_among([symmetry for own in symmetries for symmetry in own], declared, problem)))
    return [one for one, own in zip(found, symmetries) if not new.isdisjoint(map(id, own))]
