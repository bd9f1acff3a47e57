"""A symmetry, in the form in which it is applied to a clause."""

from __future__ import annotations

from fzn_symm._typing import NamedTuple


class Substitution(NamedTuple):
    """If a clause holds in all solutions, it still does with each `y = v` replaced as this says."""

    # For y: the variable that replaces it, and the values that change on the way. Those are permuted.
    variables: dict[int, tuple[int, dict[int, int]]]
    # For y, instead: the variable and value that replace each of its values.
    assignments: dict[int, dict[int, tuple[int, int]]]
    is_proved: bool


class Substitutions(NamedTuple):
    members: list[Substitution]
    unknown: frozenset[int]  # a clause on these has no image under a proved symmetry
    declared: frozenset[int]  # under one that is only trusted, it must keep to these
