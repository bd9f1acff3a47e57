"""Kinds of constraint that stand only in the graph, each for one meaning that the compiler writes in several ways."""

from __future__ import annotations

from fzn_symm._problem.constraint import Constraint, Ints, Var, Vars


class SameValue(Constraint):
    """The `pair` are equal, or they `differ`. If `results` has a Boolean, it says whether so."""

    pair: Vars
    results: Vars
    differ: bool

    unordered = (("pair",),)
    labels = (("pair",),)
    defines, defines_totally = "results", True


class Distance(Constraint):
    """`result` is how far the weighted sum of `xs` lies from `total`."""

    xs: Vars
    result: Var
    weights: Ints
    total: int


class Routes(Constraint):
    """The arcs from `tails` to `successors` form disjoint paths from `starts` to `ends`, and no cycle."""

    successors: Vars
    tails: Vars
    starts: Vars
    ends: Vars

    unordered = (("successors", "tails"), ("starts",), ("ends",))
    labels = (("successors", "tails", "starts", "ends"),)


class MatrixElement(Constraint):
    """`result` is one of the `options`, which stands at `row` and `column`. `rows` and `columns` are constants."""

    row: Var
    column: Var
    result: Var
    rows: Vars
    columns: Vars
    options: Vars

    unordered = (("rows", "columns", "options"),)
    labels = (("row", "rows"), ("column", "columns"), ("result", "options"))


class MachineTasks(Constraint):
    """Tasks on the same machine do not overlap. Unless `strict`, one of duration 0 may lie inside another."""

    machines: Vars
    starts: Vars
    durations: Vars
    strict: bool

    unordered = (("machines", "starts", "durations"),)
    labels = (("machines",),)


class Thing(Constraint):
    """Constrains nothing, but stands for a thing that has all these variables in common with others."""

    xs: Vars

    unordered = (("xs",),)
    labels = (("xs",),)


class Greatest(Constraint):
    """Constrains nothing, but sets apart the `xs` whose greatest is the objective."""

    xs: Vars

    unordered = (("xs",),)
    labels = (("xs",),)
