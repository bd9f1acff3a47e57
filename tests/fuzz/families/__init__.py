"""Kinds of model. Each is a function from a random generator to a `Model`."""

from .arithmetic import arithmetic, creeping_bounds
from .logic import logic
from .penalties import penalties
from .prices import prices
from .schedules import schedules
from .sets import sets
from .symmetric import matrices, patterns

# Seeds take these in turn, so a change here gives old seeds new models. The last two have the rarest faults.
FAMILIES = [arithmetic, creeping_bounds, logic, matrices, prices, schedules, sets, *[patterns, penalties] * 2]
