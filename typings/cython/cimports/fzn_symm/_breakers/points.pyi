from cython.cimports.fzn_symm._engine.variable import Literal, NamedFields, Var

from fzn_symm._breakers.points import Images as Images
from fzn_symm._breakers.points import Points as Points

class Point(NamedFields):
    var: Var
    value: int
    leader: int

class Product(NamedFields):
    outer: int
    inner: int

class Move(NamedFields):
    number: int
    image: int

def moved(points: Points, a: Literal, point: int) -> Literal: ...
def image(images: Images, symmetry: int, point: int) -> int: ...
