"""What a constraint is, and the terms in which `kinds.py` describes each kind."""

from __future__ import annotations

from collections.abc import Iterator
from operator import itemgetter

from fzn_symm._typing import Any, ClassVar, NamedTuple, dataclass_transform

# The types of arguments, besides `int`, `float`, `bool`, `str` and `IntSet`. Variables come before constants.
Var = int
Vars = tuple[int, ...]
Ints = tuple[int, ...]
Doubles = tuple[float, ...]
Strength = str | bool  # how hard to propagate, which is no part of the meaning
# Strengths that only the encoding for learning gives.
EXPLAINED = "+explained"  # a suffix: prefer the rules with short reasons, and run those with none only at the root
IMPLIED = "implied"  # a decomposition stands beside this constraint, which adds only what that does not prune


class Indexed(NamedTuple):
    """The positions of `array`, counted from the argument `first`, are values of the argument `by`."""

    array: str
    by: str
    first: str


@dataclass_transform(eq_default=False)
class Kind(type):
    """Makes a class's annotations its arguments. It is a tenth of the cost of a `NamedTuple` at start-up."""

    types: dict[str, str]  # by argument, in order: its annotation as written
    positions: dict[str, int]  # by argument
    variable_arguments: int  # how many arguments are `Var` or `Vars`

    def __new__(cls, name: str, bases: tuple[type, ...], namespace: dict[str, Any]) -> Kind:
        annotations = namespace.get("__annotations__", {})
        types = {argument: text for argument, text in annotations.items() if not text.startswith("ClassVar")}
        positions = {argument: k for k, argument in enumerate(types)}
        getters = {argument: property(itemgetter(k)) for argument, k in positions.items()}
        kind = super().__new__(cls, name, bases, {**namespace, **getters, "__slots__": ()})
        kind.types, kind.positions = types, positions
        kind.variable_arguments = sum([text in ("Var", "Vars") for text in types.values()])
        return kind


class Constraint(tuple[Any, ...], metaclass=Kind):
    """A flat tuple of arguments, whose class is its kind. The class variables describe the kind.

    Each claim about symmetry holds for all constraints of the kind. What is not claimed is ordered and rigid.
    """

    # "module:function" under `_propagators`. The function is given a store, and then the arguments.
    posted_by: ClassVar[str]
    # The function in `_relaxation/rows.py` that gives its rows, if it has any.
    linearised_by: ClassVar[str] = ""
    # The FlatZinc predicates that have just these arguments, each with a signature as in `predicates.py`.
    predicates: ClassVar[dict[str, str]] = {}
    # Groups of parallel arrays. The positions of a group may be permuted, in all its arrays at once.
    unordered: ClassVar[tuple[tuple[str, ...], ...]] = ()
    # Pairs of arguments that may change places, all pairs at once.
    mirrored: ClassVar[tuple[tuple[str, str], ...]] = ()
    # Groups of arguments whose values are only compared for equality. The values of a group may be renamed, in its
    # variables, its constants, and the positions of the arrays that it indexes.
    labels: ClassVar[tuple[tuple[str, ...], ...]] = ()
    indexed: ClassVar[tuple[Indexed, ...]] = ()
    # The argument whose variables are a function of the other arguments.
    defines: ClassVar[str] = ""
    # Whether that function has a value wherever its inputs do. The value may still lie outside a domain.
    defines_totally: ClassVar[bool] = False

    def __new__(cls, *arguments: Any) -> Any:
        return tuple.__new__(cls, arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self[:]

    def __eq__(self, other: object) -> bool:
        return type(self) is type(other) and tuple.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, self))})"

    def check(self) -> None:
        """Raise `ItemError` if arguments from a FlatZinc file are malformed. Parallel arrays are checked already."""

    def label_groups(self) -> tuple[tuple[str, ...], ...]:
        """`labels`, or more where this constraint's constants allow."""
        return self.labels

    def variables(self, *arguments: str) -> list[int]:
        """The variables in these arguments, in order."""
        kind = type(self)
        found: list[int] = []
        for argument in arguments:
            if kind.types[argument] == "Var":
                found.append(self[kind.positions[argument]])
            elif kind.types[argument] == "Vars":
                found += self[kind.positions[argument]]
        return found

    def mirror_image(self) -> Constraint:
        """The same constraint, with the `mirrored` arguments exchanged."""
        partners = {**dict(self.mirrored), **{right: left for left, right in self.mirrored}}
        return type(self)(*[getattr(self, partners.get(argument, argument)) for argument in type(self).types])


def scope_of(constraint: Constraint) -> Iterator[int]:
    for argument in constraint[: type(constraint).variable_arguments]:
        if type(argument) is int:
            yield argument
        else:
            yield from argument
