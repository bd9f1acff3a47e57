# Just enough of Cython's pure Python mode for mypy. C numbers are Python's, and raw pointers are unchecked.
import builtins
from collections.abc import Callable
from typing import Any, Generic, TypeAlias, TypeVar
from typing import final as final

_T = TypeVar("_T")

int: TypeAlias = builtins.int
char: TypeAlias = builtins.int
longlong: TypeAlias = builtins.int
size_t: TypeAlias = builtins.int
Py_ssize_t: TypeAlias = builtins.int
# C has no separate truth type: a number serves as a condition, and a comparison as a number.
bint: TypeAlias = Any
double: TypeAlias = float
void: TypeAlias = None
p_void: TypeAlias = Any
p_char: TypeAlias = Any
p_const_char: TypeAlias = Any
NULL: Any

class _Unchecked(Any):  # type: ignore[misc]
    pass

class pointer(_Unchecked, Generic[_T]): ...

def cclass(cls: _T) -> _T: ...
def cfunc(function: _T) -> _T: ...
def ccall(function: _T) -> _T: ...
def inline(function: _T) -> _T: ...
def exceptval(value: object = ..., *, check: bool = ...) -> Callable[[_T], _T]: ...
def declare(kind: type[_T], value: object = ..., *, visibility: str = ...) -> _T: ...
def cast(kind: type[_T], value: object) -> _T: ...
def address(value: object) -> Any: ...
def sizeof(kind: object) -> builtins.int: ...
def struct(**fields: object) -> Any: ...

nogil: Any
