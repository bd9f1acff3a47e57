"""The kinds of constraint in the normal form. `constraint.py` says what the parts of a description mean."""

from __future__ import annotations

from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._flatzinc.model import require
from fzn_symm._problem.constraint import Constraint, Doubles, Indexed, Ints, Strength, Var, Vars
from fzn_symm._problem.problem import check_range


class Clause(Constraint):
    """Some `positive` Boolean is 1, or some `negative` one is 0."""

    positive: Vars
    negative: Vars

    posted_by = "logic.clauses:post_clause"
    linearised_by = "clause"
    unordered = (("positive",), ("negative",))


class Or(Constraint):
    """`result` says whether some `positive` Boolean is 1, or some `negative` one is 0."""

    positive: Vars
    negative: Vars
    result: Var

    posted_by = "logic.clauses:post_or"
    linearised_by = "disjunction"
    unordered = (("positive",), ("negative",))
    defines, defines_totally = "result", True


class And(Constraint):
    """`result` says whether every `positive` Boolean is 1, and every `negative` one is 0."""

    positive: Vars
    negative: Vars
    result: Var

    posted_by = "logic.clauses:post_and"
    linearised_by = "conjunction"
    unordered = (("positive",), ("negative",))
    defines, defines_totally = "result", True


class Xor(Constraint):
    """The number of `booleans` that are 1 is odd, or even. Each of them is a total function of the others."""

    booleans: Vars
    odd: bool

    posted_by = "logic.clauses:post_xor"
    linearised_by = "parity"
    unordered = (("booleans",),)

    def label_groups(self) -> tuple[tuple[str, ...], ...]:
        return (("booleans",),) if len(self.booleans) == 2 else ()


class Member(Constraint):
    """`result` says whether `x` is in `values`."""

    x: Var
    result: Var
    values: IntSet

    posted_by = "logic.membership:post_members"  # takes all the tests of one variable at once
    linearised_by = "member"
    labels = (("x", "values"),)
    defines, defines_totally = "result", True


class Linear(Constraint):
    """The weighted sum of `xs` is "le", "eq" or "ne" to `total`. If `results` has a Boolean, it says whether so."""

    xs: Vars
    results: Vars
    weights: Ints
    relation: str
    total: int
    domain_consistent: Strength

    posted_by = "arithmetic.linear:post_linear"
    linearised_by = "linear"
    unordered = (("xs", "weights"),)
    defines, defines_totally = "results", True

    def label_groups(self) -> tuple[tuple[str, ...], ...]:
        is_equality_test = self.total == 0 and self.relation != "le" and self.weights in ((1, -1), (-1, 1))
        return (("xs",),) if is_equality_test else ()


class Times(Constraint):
    """`result` is the product of the two `factors`."""

    factors: Vars
    result: Var

    posted_by = "arithmetic.nonlinear:post_times"
    linearised_by = "product"
    unordered = (("factors",),)
    defines, defines_totally = "result", True


class Quotient(Constraint):
    """`result` is `x / y`, rounded toward zero."""

    x: Var
    y: Var
    result: Var

    posted_by = "arithmetic.nonlinear:post_quotient"
    predicates = {"int_div": "i i i"}
    defines = "result"


class Remainder(Constraint):
    """`result` is what `x / y` leaves, with the sign of `x`."""

    x: Var
    y: Var
    result: Var

    posted_by = "arithmetic.nonlinear:post_remainder"
    predicates = {"int_mod": "i i i"}
    defines = "result"


class Power(Constraint):
    """`result` is `x` to the power `y`."""

    x: Var
    y: Var
    result: Var

    posted_by = "arithmetic.nonlinear:post_power"
    predicates = {"int_pow int_pow_fixed": "i i i"}
    defines = "result"


class Absolute(Constraint):
    """`result` is `x` without its sign."""

    x: Var
    result: Var

    posted_by = "arithmetic.nonlinear:post_absolute"
    linearised_by = "absolute"
    predicates = {"int_abs": "i i"}
    defines, defines_totally = "result", True


class Maximum(Constraint):
    """`result` is the greatest of `xs`, which are at least one."""

    xs: Vars
    result: Var

    posted_by = "arithmetic.extremum:post_maximum"
    linearised_by = "extremum"
    unordered = (("xs",),)
    defines, defines_totally = "result", True


class Minimum(Constraint):
    """`result` is the least of `xs`, which are at least one."""

    xs: Vars
    result: Var

    posted_by = "arithmetic.extremum:post_minimum"
    linearised_by = "extremum"
    unordered = (("xs",),)
    defines, defines_totally = "result", True


class Element(Constraint):
    """`result` is `options[selector - first]`. The domain of `selector` lies within the array."""

    selector: Var
    options: Vars
    result: Var
    first: int

    posted_by = "lookup.element:post_element"
    linearised_by = "element"
    labels = (("selector",), ("options", "result"))
    indexed = (Indexed("options", "selector", "first"),)
    defines, defines_totally = "result", True


class Lookup(Constraint):
    """As `Element`, where the options are constants."""

    selector: Var
    result: Var
    options: Ints
    first: int

    posted_by = "lookup.constant_array:post_lookup"
    linearised_by = "lookup"
    labels = (("selector",), ("options", "result"))
    indexed = (Indexed("options", "selector", "first"),)
    defines, defines_totally = "result", True


class Table(Constraint):
    """`xs` are one of the rows that `cells` lists."""

    xs: Vars
    cells: Ints

    posted_by = "lookup.table:post_table"
    linearised_by = "table"
    predicates = {"symm_table_int": "[i] [I]", "symm_table_bool": "[b] [B]"}

    def check(self) -> None:
        fits = bool(self.xs) and len(self.cells) % len(self.xs) == 0
        require(fits, "the table does not have one column for each variable")


class Regular(Constraint):
    """An automaton accepts `xs`. `moves` has a row for each state, counted from 1, and 0 in it rejects."""

    xs: Vars
    states: int
    symbols: int
    first_symbol: int
    moves: Ints
    start: int
    accepting: IntSet

    posted_by = "lookup.regular:post_regular"
    predicates = {"symm_regular": "[i] I I I [I] I S"}

    def check(self) -> None:
        states, symbols, moves = self.states, self.symbols, self.moves
        fits = states > 0 and symbols > 0 and len(moves) == states * symbols
        require(fits, "the transition table has the wrong size")
        require(min(moves) >= 0 and max(moves) <= states and 1 <= self.start <= states, "a state is out of range")


class AllDifferent(Constraint):
    """No two of `xs` are equal."""

    xs: Vars
    strength: Strength

    posted_by = "counting.all_different:post_all_different"
    linearised_by = "all_different"
    predicates = {"symm_all_different all_different_int fzn_all_different_int": "[i] !"}
    unordered = (("xs",),)
    labels = (("xs",),)


class AllDifferentExcept(Constraint):
    """No two of `xs` are equal, unless their value is `exempt`."""

    xs: Vars
    exempt: IntSet

    posted_by = "counting.all_different:post_all_different_except"
    linearised_by = "all_different"
    predicates = {"symm_all_different_except": "[i] S"}
    unordered = (("xs",),)
    labels = (("xs", "exempt"),)


class Cardinality(Constraint):
    """`counts[k]` of `xs` have the value `cover[k]`."""

    xs: Vars
    counts: Vars
    cover: Ints
    strength: Strength

    posted_by = "counting.cardinality:post_cardinality"
    linearised_by = "cardinality"
    predicates = {"symm_global_cardinality": "[i] [i] [I] !"}
    unordered = (("xs",), ("counts", "cover"))
    labels = (("xs", "cover"),)
    defines, defines_totally = "counts", True


class Count(Constraint):
    """`result` of `xs` equal `value`."""

    xs: Vars
    value: Var
    result: Var

    posted_by = "counting.count:post_count"
    linearised_by = "count"
    predicates = {"symm_count": "[i] i i"}
    unordered = (("xs",),)
    labels = (("xs", "value"),)
    defines, defines_totally = "result", True


class NValue(Constraint):
    """`xs` have `result` distinct values."""

    xs: Vars
    result: Var
    strength: Strength

    posted_by = "counting.nvalue:post_nvalue"
    predicates = {"symm_nvalue": "[i] i !"}
    unordered = (("xs",),)
    labels = (("xs",),)
    defines, defines_totally = "result", True


class BinPacking(Constraint):
    """Each item is in one of the bins, and `loads[b - first]` is the weight of the items in bin `b`."""

    loads: Vars
    bins: Vars
    weights: Ints
    first: int

    posted_by = "counting.bin_packing:post_bin_packing"
    linearised_by = "bin_packing"
    predicates = {"symm_bin_packing_load": "[i] [i] [I] I"}
    unordered = (("bins", "weights"),)
    labels = (("bins",),)
    indexed = (Indexed("loads", "bins", "first"),)
    defines = "loads"

    def check(self) -> None:
        require(min(self.weights, default=0) >= 0, "a weight is negative")
        check_range(sum(self.weights))


class Inverse(Constraint):
    """`f[i] = j` just when `g[j] = i`. The arrays are indexed from `f_first` and `g_first`."""

    f: Vars
    g: Vars
    f_first: int
    g_first: int
    strength: Strength

    posted_by = "routing.inverse:post_inverse"
    linearised_by = "inverse"
    predicates = {"symm_inverse": "[i] [i] I I !"}
    mirrored = (("f", "g"), ("f_first", "g_first"))
    labels = (("f",), ("g",))
    indexed = (Indexed("f", "g", "f_first"), Indexed("g", "f", "g_first"))
    defines = "g"


class Circuit(Constraint):
    """`successors`, indexed from `first`, form one cycle through all the nodes."""

    successors: Vars
    first: int

    posted_by = "routing.circuit:post_circuit"
    linearised_by = "circuit"
    predicates = {"symm_circuit": "[i] I"}
    labels = (("successors",),)
    indexed = (Indexed("successors", "successors", "first"),)


class Subcircuit(Constraint):
    """As `Circuit`, but a node may stay out by being its own successor."""

    successors: Vars
    first: int

    posted_by = "routing.circuit:post_subcircuit"
    linearised_by = "circuit"
    predicates = {"symm_subcircuit": "[i] I"}
    labels = (("successors",),)
    indexed = (Indexed("successors", "successors", "first"),)


class Cumulative(Constraint):
    """The `heights` of the tasks that run at any one time sum to `capacity` at most."""

    starts: Vars
    durations: Vars
    heights: Vars
    capacity: Var

    posted_by = "scheduling.cumulative:post_cumulative"
    predicates = {"symm_cumulative": "[i] [i] [i] i"}
    unordered = (("starts", "durations", "heights"),)


class Disjunctive(Constraint):
    """No two tasks overlap. Unless `strict`, one of duration 0 may lie inside another."""

    starts: Vars
    durations: Vars
    strict: bool

    posted_by = "scheduling.disjunctive:post_disjunctive"
    predicates = {"symm_disjunctive": "[i] [i] B"}
    unordered = (("starts", "durations"),)


class Diffn(Constraint):
    """No two rectangles overlap. Unless `strict`, one with a side of 0 may lie inside another."""

    xs: Vars
    ys: Vars
    widths: Vars
    heights: Vars
    strict: bool
    strength: Strength

    posted_by = "scheduling.diffn:post_diffn"
    predicates = {"symm_diffn": "[i] [i] [i] [i] B !"}
    unordered = (("xs", "ys", "widths", "heights"),)
    mirrored = (("xs", "ys"), ("widths", "heights"))


class Increasing(Constraint):
    """Each of `xs` is at most the next, or if `strict` less."""

    xs: Vars
    strict: bool

    posted_by = "ordering.increasing:post_increasing"
    linearised_by = "increasing"
    predicates = {"symm_increasing_int": "[i] B", "symm_increasing_bool": "[b] B"}


class Lex(Constraint):
    """`xs` come before `ys` in a dictionary, or unless `strict` are equal to them."""

    xs: Vars
    ys: Vars
    strict: bool

    posted_by = "ordering.lex:post_lex"
    predicates = {"symm_lex_int": "[i] [i] B", "symm_lex_bool": "[b] [b] B"}


class ValuePrecede(Constraint):
    """If `later` occurs in `xs`, `earlier` occurs before it."""

    xs: Vars
    earlier: int
    later: int

    posted_by = "ordering.precedence:post_value_precede"
    predicates = {"symm_value_precede": "[i] I I"}


class SeqPrecedeChain(Constraint):
    """If a value above 1 occurs in `xs`, the value below it occurs before it."""

    xs: Vars

    posted_by = "ordering.precedence:post_seq_precede_chain"
    predicates = {"symm_seq_precede_chain": "[i]"}


class RealLinear(Constraint):
    """The weighted sum is at most `total`, unless `conditions` has a Boolean that is not `when`.

    If its `role` is "strict", the total has had a margin taken off, which no tolerance may use up. If it is
    "defining", a solution need not satisfy it, since that takes the variable's value from its definition.
    """

    reals: Vars
    integers: Vars
    conditions: Vars
    real_weights: Doubles
    integer_weights: Doubles
    total: float
    when: bool
    role: str

    posted_by = "reals.bounds:post_real_linear"
    linearised_by = "real_linear"
    unordered = (("reals", "real_weights"), ("integers", "integer_weights"))


class RealCost(Constraint):
    """The real variable `cost` lies within `step`, or below it."""

    cost: Var
    step: Var

    posted_by = "reals.bounds:RealCost"


# Only the encoding for learning makes the kinds below.


class TaskOrders(Constraint):
    """As `Disjunctive`, with a Boolean for each two of the `ordered` tasks, which are positions in ascending order.

    If it is true, the first of the two ends before the second starts. If not, the second ends before the first starts.
    The pairs come as (0, 1), (0, 2), (1, 2), (0, 3) and so on. Unless `strict`, an ordered task must take time.
    """

    starts: Vars
    durations: Vars
    orders: Vars
    ordered: Ints
    strict: bool

    posted_by = "scheduling.disjunctive:post_task_orders"


class SeenStep(Constraint):
    """One position of `ValuePrecede`. `after` is `before or x == earlier`, and `x` is `later` only if `before`."""

    before: Var
    x: Var
    after: Var
    earlier: int
    later: int

    posted_by = "ordering.precedence:SeenStep"
    defines = "after"


class PeakStep(Constraint):
    """One position of `SeqPrecedeChain`. `after` is the greater of `before` and `x`, and at most `before + 1`."""

    before: Var
    x: Var
    after: Var

    posted_by = "ordering.precedence:PeakStep"
    defines = "after"


KINDS: list[type[Constraint]] = Constraint.__subclasses__()
