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


class Greatest(Constraint):
    """Constrains nothing, but sets apart the `xs` whose greatest is the objective."""

    xs: Vars

    unordered = (("xs",),)
    labels = (("xs",),)
