"""Tests symm against Gecode on random models, one for each seed from the first on. Exits with 1 if it finds a fault."""

import argparse
import random
import shlex
import shutil
import sys
import time
from collections import Counter
from contextlib import suppress
from itertools import count, islice
from pathlib import Path
from tempfile import TemporaryDirectory

from .families import FAMILIES
from .solvers import register
from .trial import Trial, family_of

LONGEST_LINE = 400


def main(arguments=None):
    options = _parser().parse_args(arguments)
    first = random.randrange(10**9) if options.seed is None else options.seed
    print(f"From seed {first}, with {shutil.which('fzn-symm')} and {shutil.which('minizinc')}", flush=True)
    seeds = (seed for seed in count(first) if not options.family or family_of(seed).__name__ in options.family)
    deadline, tally = time.monotonic() + 60 * options.minutes, Counter()
    with TemporaryDirectory() as solvers, suppress(KeyboardInterrupt):
        configurations = register(Path(solvers))
        for seed in islice(seeds, options.models):
            tally.update(_try_seed(seed, configurations, options.keep))
            if not options.models and time.monotonic() > deadline:
                break
    print(", ".join(f"{name}: {number}" for name, number in tally.items()))
    return 1 if tally["faults"] else 0


def _try_seed(seed, configurations, keep):
    with TemporaryDirectory() as folder:
        trial = Trial(seed, Path(folder), configurations)
        faults = trial.faults()
        if faults or trial.doubts:
            kept = keep / str(seed)
            shutil.copytree(folder, kept, dirs_exist_ok=True)
            lines = [f"Doubt, not held against symm: {doubt}" for doubt in trial.doubts[:1]]
            for verdict, arguments in faults:
                lines.append(f"FAULT: symm {verdict}")
                lines += [f"  {shlex.join(['fzn-symm', *arguments, str(kept / 'model.fzn')])}"] if arguments else []
            (kept / "verdicts.txt").write_text("\n".join(lines) + "\n")
            print(f"Seed {seed} ({family_of(seed).__name__}), kept in {kept}. Again: make fuzz SEED={seed} MINUTES=0")
            print(*[f"  {line[:LONGEST_LINE]}" for line in lines], sep="\n", flush=True)
    return {**trial.tally, "doubts": len(trial.doubts), "faults": len(faults)}


def _parser():
    parser = argparse.ArgumentParser("python -m tests.fuzz", description=__doc__)
    parser.add_argument("--seed", type=int, help="the first seed (default: a random one)")
    parser.add_argument("--minutes", type=float, default=5, help="how long to go on; 0 tries one model")
    parser.add_argument("--models", type=int, help="how many models to try, however long that takes")
    parser.add_argument("--family", action="append", choices=sorted({family.__name__ for family in FAMILIES}))
    parser.add_argument("--keep", type=Path, default=Path("build/fuzz"), help="the folder for models that fail")
    return parser


if __name__ == "__main__":
    sys.exit(main())
