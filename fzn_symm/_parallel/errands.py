"""What a member of a team is told with each slice, and what it answers beside its batch."""

from __future__ import annotations

from typing import NamedTuple

from fzn_symm._search.plan import Steps

# Literals that all hold, in a cube, or that cannot, in a nogood. Each is a variable, an operator and a value.
Literals = list[tuple[int, int, int]]
MOST_NOGOODS = 2000  # in one message


class PlainTurn(NamedTuple):
    """A turn that the referee has given to plain search, and that the whole team is to take."""

    unit: Steps  # all that plain search has left
    work: int  # for each member
    is_ahead: bool  # whether the learning search has moved the unit on


class TurnTaken(NamedTuple):
    unit: Steps  # it holds all that plain search has left
    has_improved: bool


class Errand(NamedTuple):
    member: int
    nogoods: list[Literals]
    best_values: list[int] | None = None  # if they are news
    cube: Literals | None = None
    turn_taken: TurnTaken | None = None


class Reply(NamedTuple):
    nogoods: list[Literals]
    wants_cube: bool = False
    core: Literals | None = None  # a part of the cube that is a nogood
    divider: tuple[int, int, int] | None = None  # a literal to halve the cube by
    plain_turn: PlainTurn | None = None


def shortest(nogoods: list[Literals]) -> list[Literals]:
    return nogoods if len(nogoods) <= MOST_NOGOODS else sorted(nogoods, key=len)[:MOST_NOGOODS]
