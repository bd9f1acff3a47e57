"""The names of `typing` that a run needs. A type checker sees the real ones.

Loading `typing`, and letting it compile the annotations of every record, would take a quarter of a short run.
"""

TYPE_CHECKING = False

__all__ = ["TYPE_CHECKING", "Any", "ClassVar", "Generic", "NamedTuple", "NoReturn", "TypeVar", "dataclass_transform"]

if TYPE_CHECKING:
    from typing import Any, ClassVar, Generic, NamedTuple, NoReturn, TypeVar, dataclass_transform
else:
    from collections import namedtuple
    from types import GenericAlias

    Any = ClassVar = NoReturn = object

    class TypeVar:
        def __init__(self, name, bound=None):
            self.__name__ = name

    class Generic:
        __class_getitem__ = classmethod(GenericAlias)

    def dataclass_transform(**_):
        return lambda marked: marked

    class _Record(type):
        """Replaces a class by a `namedtuple` with its annotations as fields, and with its methods."""

        def __new__(cls, name, bases, namespace):
            if not bases:
                return super().__new__(cls, name, bases, namespace)
            fields = list(namespace["__annotations__"])
            defaults = [namespace.pop(field) for field in fields if field in namespace]
            record = namedtuple(name, fields, defaults=defaults)
            for attribute, value in namespace.items():
                setattr(record, attribute, value)
            return record

    class NamedTuple(metaclass=_Record):
        pass
