"""Asks the verifier about assignments, with no lowering and no search."""

from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._flatzinc.reader import read_bytes
from fzn_symm._verification.verifier import Verifier, WrongSolution


def acceptor(text):
    """A function that says whether the verifier accepts these values, one for each variable of the model."""
    model = read_bytes(text.encode(), "test.fzn")

    def accepts(values):
        verifier = Verifier(model)
        kinds = [variable.kind for variable in model.variables]
        terms = [
            IntSet.of(values[k]) if kind == "set" else None if kind == "float" else k for k, kind in enumerate(kinds)
        ]
        verifier.locate(terms, ({k: {k: 1} for k, kind in enumerate(kinds) if kind == "float"}, set(), True))
        try:
            verifier.check(values, b"", None)
        except WrongSolution:
            return False
        return True

    return accepts
