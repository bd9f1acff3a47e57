from typing import Any, Generic, TypeVar

_K = TypeVar("_K")
_V = TypeVar("_V")

class map(Generic[_K, _V]):
    def __setitem__(self, key: _K, value: _V) -> None: ...
    def erase(self, key: _K) -> Any: ...
