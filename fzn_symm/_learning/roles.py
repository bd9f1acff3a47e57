"""How the searches of a team differ. Each scales the usual shares of the strategies."""

from __future__ import annotations

from fzn_symm._learning.cores import Cores
from fzn_symm._learning.cubes import Cube, InCube
from fzn_symm._learning.neighbourhoods import Neighbourhoods
from fzn_symm._learning.portfolio import Portfolio
from fzn_symm._learning.strategies import ByActivity, ModelSearch
from fzn_symm._typing import NamedTuple


class Role(NamedTuple):
    model: float = 1.0
    activity: float = 1.0
    cores: float = 1.0
    neighbourhoods: float = 1.0
    follows_best: bool = True  # if not, search by activity takes the values that variables last had
    takes_cubes: bool = True


# Cubes divide a proof, and are most of what a second worker gains. Cores do not divide, so few members seek them.
PROVER = Role(model=0.5, cores=0.02, neighbourhoods=0.2)
IMPROVER = Role(model=0.2, activity=0.2, cores=0.02, neighbourhoods=10, takes_cubes=False)
FIRST_ROLES = (
    Role(cores=1.5, neighbourhoods=0.5),
    Role(model=0.5, cores=0.1, neighbourhoods=1.5),
    PROVER,
    IMPROVER,
    Role(model=0.2, cores=20, neighbourhoods=0.2, takes_cubes=False),
    Role(model=3, cores=0.02, neighbourhoods=0.2, follows_best=False, takes_cubes=False),
)
LATER_ROLES = (PROVER, PROVER, PROVER, IMPROVER)


def role_of(number: int) -> Role:
    return FIRST_ROLES[number] if number < len(FIRST_ROLES) else LATER_ROLES[number % len(LATER_ROLES)]


def cast(portfolio: Portfolio, role: Role, cube: Cube) -> None:
    factors = {ModelSearch: role.model, ByActivity: role.activity, Cores: role.cores}
    factors[Neighbourhoods] = role.neighbourhoods
    for account in portfolio.accounts:
        strategy = account.strategy
        account.share *= factors.get(type(strategy), 1.0)
        if isinstance(strategy, ByActivity):
            strategy.follows_best &= role.follows_best
        if role.takes_cubes and isinstance(strategy, ByActivity | ModelSearch):
            account.strategy = InCube(strategy, cube)
