"""Compiles MiniZinc text for this solver."""

import re
import subprocess
from collections import defaultdict


def flatten(model, *flags):
    command = ["minizinc", "--solver", "symm", "-c", "--no-output-ozn", "--output-fzn-to-stdout", "--input-from-stdin"]
    compiled = subprocess.run([*command, *flags], input=model, capture_output=True, text=True, timeout=300)
    assert compiled.returncode == 0, compiled.stderr
    return compiled.stdout


class Batch:
    """Starting MiniZinc is the main cost, so many satisfiable models with distinct names are compiled as one."""

    def __init__(self, flatzinc):
        self.items = [line for line in flatzinc.splitlines() if not line.startswith(("%", "predicate", "solve"))]
        tables = [re.match(r"array \[[^]]*\] of (?!var)[^:]*: (\w+)", item) for item in self.items]
        self.tables = {found[1]: found.string for found in tables if found}
        self.items = [item for item, found in zip(self.items, tables) if not found]
        declared = [re.match(r"(?:var|array .* of var) [^:]*: (\w+)", item) for item in self.items]
        variables = {found[1] for found in declared if found}
        self.mentions = [variables.intersection(re.findall(r"\w+", item)) for item in self.items]
        self.users = defaultdict(list)
        for k, names in enumerate(self.mentions):
            for name in names:
                self.users[name].append(k)

    def around(self, name, *others):
        """The FlatZinc of the model that has these variables or arrays."""
        names, kept = [name, *others], {k for k, names in enumerate(self.mentions) if not names}
        assert name in self.users
        for reached in names:
            new = set(self.users[reached]) - kept
            kept |= new
            names += {other for k in new for other in self.mentions[k]}
        text = "\n".join(self.items[k] for k in sorted(kept))
        used = sorted(self.tables.keys() & set(re.findall(r"\w+", text)))
        return "\n".join([*map(self.tables.get, used), text, "solve satisfy;"])
