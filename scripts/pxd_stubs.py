"""Translates a .pxd file into the stub that tells mypy what it declares.

C numbers are Python's. A pointer to a struct counts as the struct, so that its fields are checked; other pointers are
unchecked. A name that no stub defines is unchecked too.
"""

from __future__ import annotations

import keyword
from collections.abc import Iterator
from typing import Any

from Cython.Compiler import Nodes
from Cython.Compiler.TreeFragment import StringParseContext, parse_from_strings

HEADER = """\
# mypy: ignore-errors
import enum as _enum
from typing import Any
import cython as _cython
"""
# What the compiler knows without a cimport.
BASIC_TYPES = {"void": "None", "bint": "Any", "object": "Any", "float": "float", "double": "float"}
BASIC_TYPES |= dict.fromkeys(["char", "int", "long", "size_t", "ssize_t", "Py_ssize_t", "ptrdiff_t", "Py_UCS4"], "int")


def fields_class(name: str) -> str:
    """The stub's class that holds the fields and inline methods of a compiled class."""
    return f"_FieldsOf{name}"


class Declarations:
    def __init__(self, module: str, text: str, has_source: bool) -> None:
        self.module, self._has_source = module, has_source
        context = StringParseContext(module, cpp=True)
        self._nodes = list(_statements(parse_from_strings(module, text, level="module_pxd", context=context).body))
        self.fields = {
            node.class_name: {_name(declarator) for _, declarator in _declared(node.body)}
            for node in self._of_kind(Nodes.CClassDefNode)
        }
        self.cimports = {self._origin(node) for node in self._of_kind(Nodes.FromCImportStatNode)}
        self.structs = {node.name for node in self._of_kind(Nodes.CStructOrUnionDefNode)}

    def stub(self, structs: set[str]) -> str:
        """`structs` are the names of those that this file declares or cimports."""
        self._visible_structs = structs
        return HEADER + "".join(f"{line}\n" for node in self._nodes for line in self._lines(node))

    def _of_kind(self, kind: type) -> list[Any]:
        return [node for node in self._nodes if isinstance(node, kind)]

    def _origin(self, node: Any) -> str:
        package = self.module.split(".")[: -node.relative_level] if node.relative_level else []
        return ".".join(filter(None, [*package, node.module_name]))

    def _lines(self, node: Any) -> Iterator[str]:
        match node:
            case Nodes.FromCImportStatNode():
                for _, name, alias in node.imported_names:
                    imported = name if name == "*" else f"{name} as {alias or name}"
                    yield f"from cython.cimports.{self._origin(node)} import {imported}"
            case Nodes.CTypeDefNode():
                yield f"{_name(node.declarator)} = {self._type(node.base_type, node.declarator)}"
            case Nodes.FusedTypeNode() | Nodes.CppClassNode():
                yield f"class {node.name}(Any): ..."
            case Nodes.CEnumDefNode():
                yield from _enum_lines(node)
            case Nodes.CStructOrUnionDefNode() if node.attributes is not None:
                yield f"class {node.name}(_cython.Struct):"
                yield from self._body(node.attributes, methods=False)
            case Nodes.CClassDefNode() if node.body is not None:
                yield self._from_source(node.class_name) if self._has_source else f"{node.class_name} = Any"
                yield f"class {fields_class(node.class_name)}:"
                yield from self._body(node.body, methods=True)
            case Nodes.CVarDefNode() | Nodes.CFuncDefNode():
                for _, declarator in _declared(node):
                    if self._has_source and _awaits_body(node, declarator):
                        yield self._from_source(_name(declarator))
                    elif not keyword.iskeyword(_name(declarator)):
                        yield self._member(node, declarator)

    def _from_source(self, name: str) -> str:
        return f"from {self.module} import {name} as {name}"

    def _body(self, body: Any, methods: bool) -> Iterator[str]:
        for node, declarator in _declared(body):
            if not (methods and _awaits_body(node, declarator)):
                yield f"    {self._member(node, declarator)}"
        yield "    ..."

    def _member(self, node: Any, declarator: Any) -> str:
        name, kind, function = _name(declarator), self._type(node.base_type, declarator), _function(declarator)
        if not function:
            return f"{name}: {kind}"
        arguments = [self._argument(argument, at) for at, argument in enumerate(function.args)]
        return f"def {name}({', '.join(arguments + ['*more: Any'] * function.has_varargs)}) -> {kind}: ..."

    def _argument(self, argument: Any, position: int) -> str:
        name = _name(argument.declarator)
        if not name and getattr(argument.base_type, "name", None) == "self":
            return "self"
        name = name if name and not keyword.iskeyword(name) else f"_{position}"
        return f"{name}: {self._type(argument.base_type, argument.declarator)}{' = ...' if argument.default else ''}"

    def _type(self, base: Any, declarator: Any = None) -> str:
        """Of a function, the type that it returns."""
        kind = self._base_type(base)
        while hasattr(declarator, "base"):
            if isinstance(declarator, Nodes.CFuncDeclaratorNode):
                return kind if _function(declarator) else "Any"
            if isinstance(declarator, Nodes.CPtrDeclaratorNode):
                kind = kind if kind in self._visible_structs else "Any"
            elif isinstance(declarator, Nodes.CArrayDeclaratorNode):
                kind = f"_cython.Array[{kind}]"
            declarator = declarator.base
        return kind

    def _base_type(self, node: Any) -> str:
        match node:
            case Nodes.CSimpleBaseTypeNode() if node.name and not node.module_path:
                return BASIC_TYPES.get(node.name, node.name)
            case Nodes.CComplexBaseTypeNode():
                return self._type(node.base_type, node.declarator)
            case Nodes.CTupleBaseTypeNode():
                return f"tuple[{', '.join(map(self._base_type, node.components))}]"
            case Nodes.TemplatedTypeNode():
                outer = self._base_type(node.base_type_node)
                if all(hasattr(argument, "value") for argument in node.positional_args):  # as in `int[4]`
                    return f"_cython.Array[{outer}]"
                return f"{outer}[{', '.join(map(self._base_type, node.positional_args))}]"
        # Between brackets, the parser takes for an expression whatever can be one.
        if getattr(node, "is_name", False):
            return BASIC_TYPES.get(node.name, node.name)
        if getattr(node, "is_subscript", False):
            arguments = getattr(node.index, "args", [node.index])
            return f"{self._base_type(node.base)}[{', '.join(map(self._base_type, arguments))}]"
        is_qualified = hasattr(node, "is_const")
        return self._base_type(node.base_type) if is_qualified else "Any"


def _enum_lines(node: Any) -> Iterator[str]:
    if node.name and node.create_wrapper:
        yield f"class {node.name}(_enum.IntEnum):"
        yield from (f"    {item.name} = ..." for item in node.items)
    elif node.name:
        yield f"{node.name} = int"
    yield from (f"{item.name}: int" for item in node.items or [])


def _statements(node: Any) -> Iterator[Any]:
    if isinstance(node, list | Nodes.StatListNode):
        for inner in getattr(node, "stats", node):
            yield from _statements(inner)
    elif isinstance(node, Nodes.CDefExternNode):
        yield from _statements(node.body)
    elif node is not None:
        yield node


def _declared(body: Any) -> Iterator[tuple[Any, Any]]:
    """Each variable and function, as its statement and its declarator."""
    for node in _statements(body):
        if isinstance(node, Nodes.CVarDefNode):
            yield from ((node, declarator) for declarator in node.declarators)
        elif isinstance(node, Nodes.CFuncDefNode):
            yield node, node.declarator


def _name(declarator: Any) -> str:
    return _name(declarator.base) if hasattr(declarator, "base") else str(declarator.name)


def _function(declarator: Any) -> Any:
    """The part that lists the arguments. None for a variable, even one that points to a function."""
    while hasattr(declarator, "base"):
        if isinstance(declarator, Nodes.CFuncDeclaratorNode):
            return None if hasattr(declarator.base, "base") else declarator
        declarator = declarator.base
    return None


def _awaits_body(node: Any, declarator: Any) -> bool:
    """Whether it is a function that the .py file defines, with annotations of its own."""
    return isinstance(node, Nodes.CVarDefNode) and node.visibility != "extern" and bool(_function(declarator))
