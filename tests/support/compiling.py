"""Compiles MiniZinc text for this solver."""

import subprocess


def flatten(model):
    command = ["minizinc", "--solver", "symm", "-c", "--no-output-ozn", "--output-fzn-to-stdout", "--input-from-stdin"]
    compiled = subprocess.run(command, input=model, capture_output=True, text=True, check=False)
    assert compiled.returncode == 0, compiled.stderr
    return compiled.stdout
