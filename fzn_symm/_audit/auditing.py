"""`audit`: asks about the wrapped constraints in rounds, until each has its verdict or the time is up."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from time import monotonic
from typing import Any

from fzn_symm._audit.audit import Audit, Judgement
from fzn_symm._audit.blame import Inquiry, Loss
from fzn_symm._audit.images import symmetries_left
from fzn_symm._audit.marking import LEFT_OUT, bare_source, marked_model
from fzn_symm._audit.questions import Answer, Calls, Questions
from fzn_symm._audit.symmetries import BareSymmetries
from fzn_symm._audit.witness import witness_of
from fzn_symm._deadline import DEFAULT_SECONDS, Deadline, OutOfTime
from fzn_symm._errors import SymmError
from fzn_symm._explain.compiling import NamingCompiler
from fzn_symm._explain.entries import declared_entries, detected_entries
from fzn_symm._explain.model_text import ModelText
from fzn_symm._explain.restating import restated
from fzn_symm._problem.constraint import scope_of
from fzn_symm._problem.problem import variables_of
from fzn_symm._source import AnyPath, Source, shown_path
from fzn_symm._source_items import WRAPPERS, SourceItems

# What the breaking leaves is judged on so many solutions, each found within the seconds.
SAMPLES, SAMPLE_SECONDS = 4, 0.5
# If a round of this many seconds ends far sooner, no question ran out of time, and more would not help.
IDLE_ROUND = 4
_PROOFS = {
    "classes": "It keeps a solution of every symmetry class.",
    "optimum": "It keeps the optimum on this data.",
    "implied": "It follows from the constraints that are not wrapped.",
    "empty": "The model has no solution without it either.",
}


def audit(
    model: AnyPath,
    *data_files: AnyPath,
    data: Mapping[str, object] | None = None,
    include_dirs: Sequence[AnyPath] = (),
    time_limit: float | None = DEFAULT_SECONDS,
) -> Audit:
    """Judges the wrapped constraints of a .mzn file, or of the text of a model. The time limit is in seconds."""
    auditor = Auditor(Source(model, data_files, data, (), include_dirs), lambda _: None, Deadline(time_limit))
    try:
        return auditor.run()
    except OutOfTime:
        return auditor.so_far("The time ran out, so this is incomplete.")


class Auditor:
    _questions: Questions  # once the model is compiled

    def __init__(self, source: Source, announce: Callable[[str], None], deadline: Deadline) -> None:
        if source.flatzinc_file():
            raise SymmError("`audit` judges the model's own constraints, so it needs the .mzn model")
        self._source, self._announce, self._deadline = source, announce, deadline
        self._items = SourceItems(source.files())
        self._calls = self._items.wrapped_calls()
        self._judgements = [
            Judgement(shown_path(call.file), call.line, WRAPPERS[call.tokens[0].text], call.text)
            for call in self._calls
        ]
        self._left: tuple[str, ...] | None = None
        self._notes: list[str] = []

    def so_far(self, note: str = "") -> Audit:
        return Audit(tuple(self._judgements), self._left, tuple(filter(None, [*self._notes, note])))

    def run(self) -> Audit:
        self._compile()
        if not self._calls:
            return self.so_far(
                "The model has no symmetry_breaking_constraint or redundant_constraint. Wrap those that are to be "
                "judged; `symm explain` hints at constraints that seem to break a symmetry."
            )
        questions, ways = self._questions, self._questions.marked.ways
        judged = [k for k in range(len(self._calls)) if ways[k] != LEFT_OUT]
        breaking = frozenset([k for k in judged if self._judgements[k].kind == "symmetry_breaking"])
        implied, classes = Inquiry(questions.is_implied), Inquiry(questions.keeps_classes)
        harm = Inquiry(questions.keeps_the_optimum if questions.problem.goals() else questions.keeps_a_solution)
        for seconds in self._deadline.rounds():
            began = monotonic()
            self._announce("judging the symmetry breaking")
            if any(self._judgements[k].verdict == "unknown" for k in breaking):
                self._judge_breaking(breaking, harm, harm if questions.problem.goals() else classes, seconds)
            for k in [k for k in judged if k not in breaking and self._judgements[k].verdict == "unknown"]:
                self._announce(f"judging line {self._calls[k].line}")
                if answer := implied.ask(frozenset([k]), seconds):
                    self._judge_redundant(k, answer)
            if breaking and self._left is None:
                self._announce("looking at the symmetry that the breaking leaves")
                self._look_at_what_is_left(breaking, max(seconds, SAMPLE_SECONDS))
            is_stuck = seconds >= IDLE_ROUND and monotonic() - began < seconds / 8
            if is_stuck or all(self._judgements[k].verdict != "unknown" for k in judged):
                break
        return self.so_far()

    def _compile(self) -> None:
        self._announce("compiling the model")
        source, items, calls = self._source, self._items, self._calls
        compiler = NamingCompiler(source, ModelText(source.texts()), self._deadline, splits_optional=True)
        words = [call.words() for call in calls]
        ordered = {word for own, one in zip(words, self._judgements) if one.kind != "redundant" for word in own}
        bare = compiler.named(bare_source(source, items, calls), ordered.intersection(compiler.types))
        if calls:
            marked = marked_model(compiler, source, items, calls, bare.wanted)
            self._announce("finding the symmetries")
            symmetries = BareSymmetries(bare.names, marked.compiled.names.problem)
            is_named = compiler.unnamed(bare) <= items.defined_names()
            self._questions = Questions(marked, symmetries, words, self._deadline, is_named)
            for k in [k for k, way in enumerate(marked.ways) if way == LEFT_OUT]:
                cause = " ".join(marked.errors[k][max(marked.errors[k].rfind("Error"), 0) :].split())[:200]
                self._set(k, reason=f"MiniZinc cannot compile it under a condition, so it was left out: {cause}")
            if any(symmetry.extensions is None for symmetry in symmetries.declared):
                self._notes.append("This relies on a declared symmetry that was neither proved nor refuted.")

    def _set(self, call: int, **changes: Any) -> None:
        self._judgements[call] = replace(self._judgements[call], **changes)

    def _judge_redundant(self, call: int, answer: Answer) -> None:
        if answer.lost is None:
            self._set(call, verdict="safe", reason=_PROOFS["implied"])
            return
        problem = self._questions.bare.names.problem
        used = set().union(*map(scope_of, problem.constraints), problem.goal_variables())
        arrays = [shown for shown in problem.shown if shown.name in self._calls[call].words()]
        free = [f"`{shown.name}`" for shown in arrays if used.isdisjoint(variables_of(shown.terms))]
        hint = f"No other constraint has {' or '.join(free)}, so it may be meant to define that. " * bool(free)
        reason = f"It does not follow from the constraints that are not wrapped. {hint}It removes this solution:"
        self._set(call, verdict="harmful", reason=reason, witness=self._witness(answer))

    def _judge_breaking(self, calls: Calls, harm: Inquiry, keeping: Inquiry, seconds: float) -> None:
        """With no objective, `keeping` asks for more than `harm` does. The safe ones are safe together."""
        if not ((whole := keeping.ask(calls, seconds)) and whole.is_kept):
            harm.find_losses(calls, seconds)
            calls -= self._blame(harm.losses, "harmful")
            if keeping is not harm:
                keeping.find_losses(calls, seconds)
                unharmed = [loss for loss in keeping.losses if (a := harm.ask(loss.calls, seconds)) and a.is_kept]
                self._blame(unharmed, "loses-class")
                calls = calls.difference(*[loss.calls for loss in keeping.losses])
        safe = keeping.largest_kept(calls, seconds)
        others = ", ".join([str(self._calls[k].line) for k in sorted(calls - safe)])
        for k in calls:
            answer = keeping.known(safe if k in safe else frozenset([k]))
            if k in safe and answer:
                doubt = f" That is not shown beside line {others}." * bool(others)
                self._set(k, verdict="safe", reason=_PROOFS[answer.proof] + doubt, witness=None, clashes_with=())
            else:
                alone = "It is safe by itself, but that was not shown beside the others."
                self._set(k, verdict="unknown", reason=alone if answer and answer.is_kept else Judgement.reason)

    def _blame(self, losses: list[Loss], verdict: str) -> Calls:
        """Returns all the calls that take part."""
        for loss in sorted(losses, key=lambda loss: (loss.calls == loss.needed, -len(loss.calls))):
            for k in loss.calls:
                others = [self._judgements[other] for other in sorted(loss.calls - {k})]
                places = " and ".join([f"{o.file}:{o.line}" for o in others])
                reason = f"{f'Together with {places}, it' if others else 'It'} {self._effect(loss.answer, verdict)}"
                if k not in loss.needed:
                    reason = f"It was not shown to take part. {reason}"
                clashes = tuple([{"file": other.file, "line": other.line} for other in others])
                shown = verdict if k in loss.needed else "unknown"
                self._set(k, verdict=shown, reason=reason, witness=self._witness(loss.answer), clashes_with=clashes)
        return frozenset().union(*[loss.calls for loss in losses])

    def _effect(self, answer: Answer, verdict: str) -> str:
        compiled = self._questions.marked.compiled
        if verdict == "loses-class":
            return "leaves no symmetric copy of this solution:"
        if not compiled.names.problem.goals():
            return "leaves no solution, though the model has this one:"
        lost, left = [values and witness_of(compiled, values)["_objective"] for values in (answer.lost, answer.left)]
        if answer.left is None or lost == left:
            return "leaves no solution as good as this one:"
        return f"leaves an optimum of {left}, though this solution has {lost}:"

    def _witness(self, answer: Answer) -> dict[str, Any] | None:
        return witness_of(self._questions.marked.compiled, answer.lost) if answer.lost else None

    def _look_at_what_is_left(self, calls: Calls, seconds: float) -> None:
        bare = self._questions.bare
        problem, solutions = self._questions.solutions(calls, SAMPLES if bare.generators else 0, seconds)
        if solutions or not bare.generators:
            left = [family.symmetry for family in symmetries_left(problem, bare, solutions)]
            left = [symmetry for symmetry in bare.gathered.symmetries if any(symmetry is other for other in left)]
            declared = [symmetry for symmetry in left if any(symmetry is own for own in bare.declared)]
            detected = [symmetry for symmetry in left if not any(symmetry is own for own in declared)]
            entries = declared_entries(bare.names, [symmetry.declaration for symmetry in declared], True)
            found = restated(bare.names, bare.gathered.problem, detected, declared)
            entries += [entry for entry, _ in detected_entries(bare.names, found)]
            self._left = tuple([entry.sentence for entry in entries])
