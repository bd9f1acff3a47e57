from typing import Any, Generic, TypeVar

_T = TypeVar("_T")

class unordered_set(Generic[_T]):
    def insert(self, value: _T) -> Any: ...
