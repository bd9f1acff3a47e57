"""The errors that reach users."""


class SymmError(Exception):
    """Bad input, a bad option or a failed run. The message is what the command line prints."""


class Interrupted(BaseException):
    """The time limit or a signal. It unwinds from any depth, and the store is not used again."""
