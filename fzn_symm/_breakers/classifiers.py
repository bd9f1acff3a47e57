# cython: language_level=3
"""Names for the symmetry class of a solution. Each class here is made for a store, and called for its solution."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import cython
from cython.cimports.fzn_symm._breakers.points import Points
from cython.cimports.fzn_symm._engine.store import Store
from cython.cimports.fzn_symm._engine.variable import VarPtr, u64
from cython.cimports.fzn_symm._symmetry.canonical import CanonicalForms
from cython.cimports.fzn_symm._symmetry.chain import Chain
from cython.cimports.fzn_symm._symmetry.digests import as_bytes
from cython.cimports.libcpp.vector import vector

from fzn_symm._symmetry.chain import chain_of
from fzn_symm._symmetry.mappings import Mapping, image_of
from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fzn_symm._symmetry.skeleton import Skeleton
    from fzn_symm._symmetry.space import Space


@cython.final
@cython.cclass
class ByForm:
    """For the factors that skeletons stand for, and the variables that nothing moves."""

    forms: CanonicalForms
    xs: vector[VarPtr]

    def __init__(self, s: Store, skeletons: Sequence[Skeleton], variables: Sequence[int]) -> None:
        self.forms, self.xs = CanonicalForms(skeletons), s.vars(variables)

    def __call__(self) -> bytes:
        for x in self.xs:
            self.forms.assign(x.id, x.lo)
        return as_bytes(self.forms.form())


@cython.final
@cython.cclass
class ByLeastImage:
    """For a factor that has a stabiliser chain."""

    points: Points
    chain: Chain
    colours: vector[u64]

    def __init__(self, s: Store, space: Space, declared: int, generators: list[dict[int, int]]) -> None:
        self.points, self.chain = Points(s, space, declared), chain_of(declared, generators)  # type: ignore[assignment]
        self.colours.resize(declared)

    def __call__(self) -> bytes:
        self.points.colour(self.colours.data())
        return as_bytes(self.chain.least_image(self.colours.data()))


@cython.final
@cython.cclass
class ByWalk:
    """For any factor: the least form in the orbit of some generators. The skeletons stand for the other ones."""

    forms: CanonicalForms
    xs: vector[VarPtr]
    generators: list[Mapping]

    def __init__(
        self, s: Store, skeletons: Sequence[Skeleton], variables: Sequence[int], generators: list[Mapping]
    ) -> None:
        self.forms, self.xs, self.generators = CanonicalForms(skeletons), s.vars(variables), generators

    def __call__(self) -> bytes:
        waiting = [{x.id: x.lo for x in self.xs}]
        seen = {self.forms.of(waiting[0])}
        while waiting:
            solution = waiting.pop()
            for generator in self.generators:
                image = image_of(generator, solution)
                if image is not None and (form := self.forms.of(image)) not in seen:
                    seen.add(form)
                    waiting.append(image)
        return min(seen)


def joint_classifier(recipes: Sequence[Callable[[Store], Callable[[], bytes]]], s: Store) -> Callable[[], bytes]:
    """The class under a direct product is the list of the classes under its factors."""
    parts = [make(s) for make in recipes]
    return parts[0] if len(parts) == 1 else lambda: b"".join([part() for part in parts])
