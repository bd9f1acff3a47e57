"""The bare model's symmetries, as they act on the named variables of the marked one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fzn_symm._audit.leaders import add_twins
from fzn_symm._deciding import Silent
from fzn_symm._errors import SymmError
from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._options import Options
from fzn_symm._planning.gathering import Gathered
from fzn_symm._planning.planner import Planner
from fzn_symm._planning.refutation import Refuted
from fzn_symm._planning.static_breaking import break_statically
from fzn_symm._problem.problem import Phase, Problem, Term, variables_of
from fzn_symm._symmetry.actions import action_of, closed_under
from fzn_symm._symmetry.group import KnownSymmetry, declared_variables
from fzn_symm._symmetry.mappings import Mapping
from fzn_symm._symmetry.naming import Names


class Order(NamedTuple):
    """Of the bare model's variables."""

    variables: tuple[int, ...]
    descends: bool


class Generators(NamedTuple):
    """Of one factor, on the marked model's variables."""

    mappings: list[Mapping]  # the swap and the cycle, or just one
    degree: int
    symmetry: KnownSymmetry


class BareSymmetries:
    def __init__(self, names: Names, marked: Problem) -> None:
        self.names, problem = names, names.problem.copy()
        self._twins = dict(_twins(problem, marked))
        self._searched = [x for phase in problem.phases for x in phase.variables]
        # Detection keeps what search decides, and states its findings there.
        if not problem.declarations:
            problem.phases = [*problem.phases, Phase(tuple(self._twins), "input_order", "indomain_min")]
        planner = Planner(Options(symmetry_detect="on", presolve="off"), Silent())
        try:
            planner.plan(problem)
        except Refuted as error:
            raise SymmError(error.counterexample.text(names)) from None
        self.gathered, self.is_rigid = planner.gathered or Gathered(problem, []), planner.gathered is None
        self.named = list(self._twins.values())
        self.declared, symmetries = planner.declared, self.gathered.symmetries
        everything = [*symmetries, *self.gathered.dominances]
        known = self._twins.keys() - frozenset().union(*[symmetry.opaque for symmetry in everything])
        if any(symmetry.extensions is None for symmetry in symmetries):
            known &= set(declared_variables([symmetry.declaration for symmetry in symmetries]))
        while unclosed := {
            x for m in _mappings(symmetries) for x, y, _ in m.links if x in known and self._leaves(y, known)
        }:
            known -= unclosed
        self._known = {x for x in known if self.gathered.problem.domains[x].single is None}
        self.variables = [self._twins[x] for x in self._twins if x in self._known]  # a class is told by these
        # Whether those are all that the symmetries are stated on, apart from symmetries that change no named one.
        named = [s for s in symmetries if any(x in self._twins for m in _mappings([s]) for x, _, _ in m.links)]
        stated = declared_variables([symmetry.declaration for symmetry in named])
        self.is_whole = all(x in self._known or self.gathered.problem.domains[x].single is not None for x in stated)
        self.generators = [
            Generators([self._translated(mapping) for mapping in pair], factor.degree, symmetry)
            for symmetry in symmetries
            for factor, pair in zip(symmetry.factors, symmetry.extensions or symmetry.generators)
        ]

    def orders(self, words: Sequence[Sequence[str]]) -> list[Order]:
        """What constraints with these words suggest: their own arrays first, by rows or columns, either way up."""
        if not self.generators and not self.gathered.dominances:
            return [Order((), False)]
        arrays = {shown.name: shown for shown in self.names.problem.shown}
        walks = []
        for texts in (words, words[::-1]):
            named = [
                arrays[name]
                for name in dict.fromkeys([*[w for text in texts for w in text], *arrays])
                if name in arrays
            ]
            for is_by_columns in (False, True):
                cells = [
                    _by_columns(shown.terms, shown.index_sets) if is_by_columns else shown.terms for shown in named
                ]
                walks.append([list(variables_of(own)) for own in cells])
        walks = [*walks, [self._searched, *walks[0]], *[[own[::-1] for own in walk] for walk in walks[:2]]]
        orders = [tuple(dict.fromkeys([x for own in walk for x in own if x in self._known])) for walk in walks]
        return [Order(variables, descends) for variables in dict.fromkeys(orders) for descends in (False, True)]

    def as_in(self, marked: Problem, solution: Sequence[int]) -> Problem:
        """With the named variables fixed as in a solution of the bare model."""
        fixed = marked.copy()
        for x, twin in self._twins.items():
            fixed.restrict(twin, IntSet.between(solution[x], solution[x]))
        return fixed

    def random_phase(self) -> Phase:
        return Phase(tuple(self.variables), "dom_w_deg", "indomain_split_random")

    def with_leaders(self, marked: Problem, order: Order) -> Problem:
        """With constraints that the first solution of each class, in this order, satisfies."""
        if not order.variables:
            return marked
        bare, led, twins = self.gathered.problem.copy(), marked.copy(), dict(self._twins)
        bare.modelled = list(order.variables)
        bare.phases = [Phase(order.variables, "input_order", "indomain_max" if order.descends else "indomain_min")]
        unknown = frozenset(range(len(bare.domains))) - self._known
        usable = [s for s in self.gathered.symmetries if s.extensions or not any(m.assignments for m in _mappings([s]))]
        symmetries = [s._replace(extensions=s.extensions or s.generators, opaque=unknown) for s in usable]
        dominances = [s._replace(opaque=unknown) for s in self.gathered.dominances]
        dominances = [s for s in dominances if closed_under([s], s.declaration.cells) <= twins.keys()]
        broken = break_statically(bare, symmetries, dominances).problem
        for x, domain in enumerate(broken.domains):
            if domain.single is not None and x not in twins:
                twins[x] = led.constant(domain.single)
        add_twins(led, broken.constraints[len(bare.constraints) :], twins)
        return led

    def _leaves(self, x: int, known: set[int]) -> bool:
        return x not in known and self.gathered.problem.domains[x].single is None

    def _translated(self, mapping: Mapping) -> Mapping:
        twins, known = self._twins, self._known
        links = [(twins[x], twins[y], relabelling) for x, y, relabelling in mapping.links if x in known and y in twins]
        moves = [((twins[x], v), (twins[y], w)) for (x, v), (y, w) in mapping.assignments if x in known and y in twins]
        changes = action_of(Mapping(links, []))
        return Mapping(links if moves else [link for link in links if link[0] in changes], moves)


def _mappings(symmetries: Sequence[KnownSymmetry]) -> list[Mapping]:
    return [mapping for s in symmetries for pair in s.extensions or s.generators for mapping in pair]


def _twins(bare: Problem, marked: Problem) -> Iterator[tuple[int, int]]:
    """Each named variable of the bare problem that is open, and the marked one's of that name."""
    arrays = {shown.name: shown.terms for shown in marked.shown if shown.denominator}
    for shown in bare.shown:
        for term, twin in zip(shown.terms, arrays.get(shown.name, ())):
            pairs = [(term, twin)] if isinstance(term, int) else [(term[e], twin[e]) for e in term if e in twin]
            yield from [pair for pair in pairs if bare.domains[pair[0]].single is None and pair[0] != bare.objective]


def _by_columns(terms: list[Term], index_sets: Sequence[tuple[int, int]] | None) -> list[Term]:
    width = index_sets[-1][1] - index_sets[-1][0] + 1 if index_sets else 1
    return [term for column in range(width) for term in terms[column::width]]
