"""Gathers a problem's symmetries: the declared ones, proved where possible, and those that detection adds."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from fzn_symm._detection.analysis import THOROUGH, GraphAnalysis
from fzn_symm._detection.findings import Findings
from fzn_symm._detection.generators import GeneratorPair
from fzn_symm._detection.reading import Reader
from fzn_symm._presolve.stage import Presolved
from fzn_symm._problem.problem import Problem
from fzn_symm._symmetry.chain import chain_of
from fzn_symm._symmetry.group import Group, KnownSymmetry, declared_variables, involved_variables, symmetry_of
from fzn_symm._symmetry.mappings import Ambiguous
from fzn_symm._symmetry.partition import Partition
from fzn_symm._typing import NamedTuple

# Up to this many points, a stabiliser chain tells in no time whether a symmetry is new.
MAX_POINTS_FOR_MEMBERSHIP = 400


class Gathered(NamedTuple):
    """All that a run knows of its symmetry."""

    problem: Problem  # the presolved one, unless the symmetries are just as declared
    symmetries: list[KnownSymmetry]
    # Classes of values in an objective like `max(colour)`, of which a lesser one is never worse.
    dominances: Sequence[KnownSymmetry] = ()
    keeps_objective: bool = True  # whether swapping two of those can leave the objective as it is


def declared_symmetries(problem: Problem, warn: Callable[[str], None]) -> list[KnownSymmetry]:
    from fzn_symm._planning.equal_arrays import settled_reading

    symmetries = []
    for declaration in problem.declarations:
        try:
            symmetries.append(symmetry_of(settled_reading(declaration, problem), problem))
        except Ambiguous:
            warn(f"ignoring a {declaration.name} whose parts overlap in a way that FlatZinc cannot tell")
            # Its variables still count as declared, which the other declarations rely on.
            symmetries.append(KnownSymmetry(declaration, [], []))
    return symmetries


def analyse_beside(presolved: Presolved, declared: Sequence[KnownSymmetry]) -> GraphAnalysis:
    """One analysis serves to prove the declarations and to detect more."""
    return GraphAnalysis(presolved, involved_variables(declared))


def check_declarations(
    presolved: Presolved, symmetries: list[KnownSymmetry], analysis: GraphAnalysis | None
) -> tuple[list[KnownSymmetry], Callable[[list[int]], None] | None]:
    """The symmetries with their proofs, and a test for solutions if some have none. Raises if one is refuted."""
    checked = with_all_proofs(presolved, symmetries, analysis)
    doubted = [symmetry for symmetry in checked if symmetry.extensions is None]
    if not doubted:
        return checked, None
    from fzn_symm._planning.refutation import Refuter

    refuter = Refuter(presolved.unreduced, doubted, involved_variables(symmetries))
    refuter.probe()
    return checked, refuter.check


def with_all_proofs(
    presolved: Presolved, symmetries: list[KnownSymmetry], analysis: GraphAnalysis | None
) -> list[KnownSymmetry]:
    declared = involved_variables(symmetries)
    checked = _with_proofs(analysis or GraphAnalysis(presolved, declared, propagated=False), symmetries, set(declared))
    if any(symmetry.extensions is None for symmetry in checked):
        # Propagation can reveal a symmetry, and it can hide one.
        other = GraphAnalysis(presolved, declared, propagated=analysis is None)
        checked = _with_proofs(other, checked, set(declared))
    return checked


def _with_proofs(analysis: GraphAnalysis, symmetries: list[KnownSymmetry], declared: set[int]) -> list[KnownSymmetry]:
    from fzn_symm._detection.proof import prove

    reader = Reader(analysis)
    analysis.allow_work(THOROUGH)
    return [s if s.extensions is not None else prove(reader, s, declared) for s in symmetries]


def on_output(analysis: GraphAnalysis, families: list[GeneratorPair]) -> Gathered:
    """For a listing. The analysis must have the output variables marked."""
    return Gathered(analysis.narrowed_problem(), Findings(analysis, families).on(analysis.problem.shown_variables()))


def with_detected(analysis: GraphAnalysis, families: list[GeneratorPair], declared: list[KnownSymmetry]) -> Gathered:
    """The declared symmetries, unless those among the analysis's families break more."""
    problem, findings = analysis.problem, Findings(analysis, families)
    variables = declared_variables([symmetry.declaration for symmetry in declared])
    dominances = findings.dominances()
    if findings.is_complete and all(s.extensions is not None and s.opaque is analysis.opaque for s in declared):
        # What was proved on this graph follows from its generators.
        symmetries = findings.on_search_variables(variables)
        if declared and not new_among(symmetries, declared, problem):
            symmetries = declared
    elif declared:
        # What a trusted symmetry does to other variables is unknown, so no others can be declared beside it.
        symmetries = declared + new_among(findings.on(variables), declared, problem)
    else:
        symmetries = findings.on_search_variables()
    is_as_declared = symmetries == declared and not dominances
    narrowed = problem if is_as_declared else analysis.narrowed_problem()
    return Gathered(narrowed, symmetries, dominances, analysis.labels.keeps_objective)


def new_among(found: list[KnownSymmetry], known: list[KnownSymmetry], problem: Problem) -> list[KnownSymmetry]:
    """Those that are plainly outside the known group."""
    if not found:
        return []
    group = Group(problem, known + found)
    space, by_factor = group.space, {id(family.factor): family.generators for family in group.families}

    def generators(symmetry: KnownSymmetry) -> list[dict[int, int]]:
        return [generator for factor in symmetry.factors for generator in by_factor.get(id(factor), ())]

    old = [generator for symmetry in known for generator in generators(symmetry)]
    orbits: Partition[int] = Partition()
    for generator in old:
        for pair in generator.items():
            orbits.join(*pair)
    chain = chain_of(space.size, old) if space.size <= MAX_POINTS_FOR_MEMBERSHIP else None

    def is_new(generator: dict[int, int]) -> bool:
        if chain:
            return not chain.contains(generator)
        return any(orbits.leader(p) != orbits.leader(q) for p, q in generator.items())

    return [symmetry for symmetry in found if any(map(is_new, generators(symmetry)))]
