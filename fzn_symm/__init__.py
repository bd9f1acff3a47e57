"""symm: a MiniZinc solver backend that breaks symmetry during search. docs/python.md describes this API."""

from importlib import import_module as _import_module

from fzn_symm._errors import SymmError
from fzn_symm._typing import TYPE_CHECKING as _TYPE_CHECKING
from fzn_symm._version import VERSION as _VERSION

__version__ = _VERSION
__all__ = [
    "Audit",
    "Diagnosis",
    "Explanation",
    "Solutions",
    "SymmError",
    "Symmetry",
    "__version__",
    "audit",
    "explain",
    "solve",
    "why",
]

# Every start of the solver imports this module, so the API is loaded on first use.
_HOMES = {
    "solve": "_api.solving",
    "Solutions": "_api.solving",
    "explain": "_explain.explaining",
    "Explanation": "_explain.explanation",
    "Symmetry": "_explain.explanation",
    "audit": "_audit.auditing",
    "Audit": "_audit.audit",
    "why": "_why.diagnosing",
    "Diagnosis": "_why.diagnosis",
}

if _TYPE_CHECKING:
    from fzn_symm._api.solving import Solutions, solve
    from fzn_symm._audit.audit import Audit
    from fzn_symm._audit.auditing import audit
    from fzn_symm._explain.explaining import explain
    from fzn_symm._explain.explanation import Explanation, Symmetry
    from fzn_symm._why.diagnosing import why
    from fzn_symm._why.diagnosis import Diagnosis
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(_import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
