"""The normal form of a model. Variables are numbers, Booleans are 0..1, and constants are fixed variables."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from fzn_symm._engine.constants import MAX_INT
from fzn_symm._flatzinc.intset import ALL_INTEGERS, BOOLEAN, UNBOUNDED, IntSet
from fzn_symm._flatzinc.model import ItemError
from fzn_symm._problem.constraint import Constraint
from fzn_symm._typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from fzn_symm._problem.reals import Reals

MAX_UNIVERSE = 1_000_000
MAX_SET_ELEMENTS = 20_000_000

# A set variable: for each possible element, ascending, the Boolean that says whether it is in.
Members = dict[int, int]
Term = int | Members
# The goals' values in a solution, negated where they are maximized. The lesser tuple is the better.
Cost = tuple[int, ...]


class Shown(NamedTuple):
    """One output variable or array."""

    name: str
    kind: str
    index_sets: tuple[tuple[int, int], ...] | None
    terms: list[Any]
    denominator: int = 1  # floats are their terms over this; 0 if they are real variables


class Phase(NamedTuple):
    """One search annotation."""

    variables: tuple[int, ...]
    variable_choice: str
    value_choice: str
    # For set_search: where each set's Booleans end in `variables`, and the element of each Boolean.
    set_ends: tuple[int, ...] = ()
    elements: tuple[int, ...] = ()
    # For priority_search, whose `variables` are all those of its searches, in no useful order.
    priority: Priority | None = None

    @property
    def is_random(self) -> bool:
        return any("random" in part.variable_choice + part.value_choice for part in self.parts())

    def parts(self) -> list[Phase]:
        """Itself and all that it holds. One of them stands for the choice among searches."""
        if not self.priority:
            return [self]
        chooser, searches = self.priority
        return [chooser, *[part for search in searches for phase in search for part in phase.parts()]]


class Priority(NamedTuple):
    chooser: Phase  # it has a variable for each search
    searches: tuple[tuple[Phase, ...], ...]


class Goal(NamedTuple):
    variable: int
    maximize: bool

    @property
    def sign(self) -> int:
        return -1 if self.maximize else 1


class Restarts(NamedTuple):
    schedule: str  # "none", "constant", "linear", "luby" or "geometric"
    scale: int = 0
    base: float = 0


class Declaration(NamedTuple):
    """One symmetry annotation. The fields that its kind does not use are empty."""

    kind: str  # the annotation's name without `symm_`
    cells: tuple[Any, ...] = ()  # the array's terms, row by row
    columns: int = 0
    values: tuple[tuple[int, ...], ...] = ()  # rows of values; for "literals", rows (i, v, j, w) counted from 0
    sources: tuple[int, ...] = ()  # for "permutation": cell k takes the value of cell sources[k]
    parts: tuple[Declaration, ...] = ()
    name: str = ""  # as the modeller wrote it
    optional: bool = False  # then 0 stands for an absent value, and a value that is not positive is stored less 1
    # For a part of "together", if known: a number for each cell, which is equal just where parts share a cell.
    places: tuple[int, ...] = ()
    # For "together" on arrays that share variables: what it means if they are two names for the same cells.
    on_one_array: Declaration | None = None


def variables_of(terms: Iterable[Term]) -> Iterator[int]:
    for term in terms:
        if isinstance(term, int):
            yield term
        else:
            yield from term.values()


class Problem:
    def __init__(self) -> None:
        self.domains: list[IntSet] = []
        self.constraints: list[Constraint] = []
        self.unsatisfiable = False  # then the domains and constraints mean nothing
        self.shown: list[Shown] = []
        self.modelled: list[int] = []  # the modeller's own variables, as opposed to the compiler's
        self.presences: list[int] = []  # the compiler's Booleans for the modeller's optional variables
        self.unsearched: set[int] = set()  # variables that need no value in a solution
        self.reals: Reals | None = None
        self.objective: int | None = None
        self.objective_denominator: int | None = None  # if the model's objective is a float: `objective` over this
        self.maximize = False
        self.later_goals: list[Goal] = []  # after the objective, in order of importance
        self.has_hierarchy = False  # whether some goal comes from `goal_hierarchy`
        self.phases: list[Phase] = []
        self.restarts: Restarts | None = None
        self.warm_start: dict[int, int] = {}
        self.neighbourhood: tuple[list[Term], int] | None = None  # terms, and the percentage kept
        self.declarations: list[Declaration] = []
        self.assumptions: dict[int, str] = {}  # the Booleans of `assume`, with their names. They are not yet fixed
        self.objective_name = ""
        self.warnings: list[str] = []
        self.unbounded_names: dict[int, str] = {}  # of the modeller's variables that lack a bound
        self._constants: dict[int, int] = {}

    def copy(self) -> Problem:
        """A problem that can gain variables and constraints, and lose values, without changing this one."""
        twin = Problem()
        vars(twin).update(vars(self))
        twin.domains, twin.constraints = list(self.domains), list(self.constraints)
        twin.unsearched, twin._constants = set(self.unsearched), dict(self._constants)
        return twin

    def new_variable(self, domain: IntSet = BOOLEAN) -> int:
        number = len(self.domains)
        self.domains.append(BOOLEAN if domain is BOOLEAN else ALL_INTEGERS)
        if domain is not BOOLEAN:
            self.restrict(number, domain)
        return number

    def constant(self, value: int) -> int:
        number = self._constants.get(value)
        if number is None:
            number = self._constants[value] = self.new_variable(IntSet.between(value, value))
        return number

    def restrict(self, variable: int, allowed: IntSet) -> None:
        old = self.domains[variable]
        new = allowed if old is ALL_INTEGERS else old & allowed
        if not new.ranges:
            self.unsatisfiable = True
        elif -MAX_INT <= new.ranges[0][0] and new.ranges[-1][1] <= MAX_INT:
            self.domains[variable] = new
        else:
            self.domains[variable] = _within_range(new)

    def assuming(self, booleans: Iterable[int]) -> Problem:
        """A copy in which these are true."""
        twin = self.copy()
        for boolean in booleans:
            twin.restrict(boolean, IntSet.between(1, 1))
        return twin

    def add(self, constraint: Constraint) -> None:
        self.constraints.append(constraint)

    def size(self) -> int:
        """Variables, constraints and their arguments: roughly the edges of the constraint graph."""
        scopes = (c[: type(c).variable_arguments] for c in self.constraints)
        arguments = sum([1 if type(a) is int else len(a) for scope in scopes for a in scope])
        return len(self.domains) + len(self.constraints) + arguments

    def goals(self) -> list[Goal]:
        return [] if self.objective is None else [Goal(self.objective, self.maximize), *self.later_goals]

    def goal_variables(self) -> list[int]:
        return [goal.variable for goal in self.goals()]

    def cost(self, values: Sequence[int]) -> Cost | None:
        return tuple([goal.sign * values[goal.variable] for goal in self.goals()]) or None

    def objective_value(self, cost: int, values: Sequence[int] | None = None) -> int | float:
        """The model's objective, where the first goal has this cost. A real one is exact only given the solution."""
        if self.reals and self.objective in self.reals.goals:
            return self.reals.goal_value(self.objective, cost, values)
        value = -cost if self.maximize else cost
        return value if self.objective_denominator is None else value / self.objective_denominator

    def shown_variables(self) -> list[int]:
        """Those that tell listed solutions apart. In the place of real ones come all the modeller's others."""
        arrays = [shown.terms if shown.denominator else self.modelled + self.presences for shown in self.shown]
        return list(dict.fromkeys(v for terms in arrays for v in variables_of(terms)))

    def real_variables(self) -> set[int]:
        return self.reals.variables if self.reals else set()

    def named_variables(self) -> list[int]:
        """The modeller's own, and all that the output, the objective or a search annotation names."""
        searched = [x for phase in self.phases for x in phase.variables]
        searched += [*self.warm_start, *variables_of(self.neighbourhood[0] if self.neighbourhood else ())]
        searched += self.reals.integers_to_keep() if self.reals else []
        return [
            *self.modelled,
            *self.presences,
            *self.shown_variables(),
            *self.goal_variables(),
            *searched,
            *self.assumptions,
        ]


def check_range(value: int) -> int:
    if not -MAX_INT <= value <= MAX_INT:
        raise ItemError(f"the value {value} is outside symm's integer range, ±{MAX_INT:.0e}")
    return value


def _within_range(domain: IntSet) -> IntSet:
    """A bound past the range counts as no bound. Search reports it if the values out there could matter."""
    inside = domain & IntSet.between(-MAX_INT, MAX_INT)
    if not inside:
        check_range(domain.hi if domain.lo == -UNBOUNDED else domain.lo)
    if domain.lo < -MAX_INT:
        inside |= IntSet.between(-UNBOUNDED, -MAX_INT - 1)
    if domain.hi > MAX_INT:
        inside |= IntSet.between(MAX_INT + 1, UNBOUNDED)
    return inside
