"""Holds the claims of a run against the solutions that are known. Each verdict is a sentence that names a fault."""

from decimal import Decimal
from itertools import pairwise

from .groups import class_names
from .solvers import SPARE_SECONDS

# A second, and the start of the interpreter.
LATENESS = 1.3


def key(solution):
    return tuple(sorted(solution.items()))


class Evidence:
    """Solutions that the model's own terms have checked, whoever found them."""

    def __init__(self, model):
        self.model = model
        self.solutions = {}
        self.is_exhaustive = False  # Gecode listed them all

    def admit(self, solutions):
        """Returns the first that is none, or None."""
        for solution in solutions:
            if key(solution) not in self.solutions:
                if self.model.violation(solution):
                    return solution
                self.solutions[key(solution)] = solution
        return None


def is_refused(run):
    """A method may turn down a symmetry that is too large for it, or of the wrong shape."""
    return run.process.status == 1 and "does not fit" in run.process.errors


def conduct(run, flags, limit):
    """Lateness counts only if the processor time shows it too, or the run had to be killed."""
    process = run.process
    is_busy = process.processor_seconds > (limit + LATENESS) * flags.get("-p", 1)
    if (is_busy and process.seconds > limit + LATENESS) or process.seconds > limit + SPARE_SECONDS:
        return f"outlasts its limit: {process.seconds:.1f} s, {process.processor_seconds:.1f} s on the processor"
    if process.status or "Traceback" in process.errors:
        return f"ends with status {process.status}: {process.errors.strip()[-400:]}"
    return None


def answer(run, flags, evidence):
    """For a run whose solutions were all admitted."""
    model = evidence.model
    if run.is_unsatisfiable and evidence.solutions:
        return f"says UNSATISFIABLE, but this is a solution: {next(iter(evidence.solutions.values()))}"
    if run.is_complete and not run.is_unsatisfiable and not run.solutions and "--count" not in flags:
        return "says that search is complete, and prints no solution"
    if model.goal != "satisfy":
        return _optimum(run, evidence)
    return _listing(run, flags, evidence) if flags.keys() & {"-a", "-n", "--count"} else None


def _optimum(run, evidence):
    model = evidence.model
    costs = [model.cost(solution) for solution in run.solutions]
    claimed = {
        name: model.sign * Decimal(run.statistics[name]).scaleb(model.places)
        for name in ("objective", "objectiveBound")
        if name in run.statistics
    }

    def shown(cost):
        return Decimal(model.sign * cost).scaleb(-model.places)

    if any(later >= earlier for earlier, later in pairwise(costs)):
        return "prints a solution that is no better than the one before"
    if costs and round(claimed.get("objective", costs[-1])) != costs[-1]:
        return f"says objective={run.statistics['objective']} of a solution that has {shown(costs[-1])}"
    if not evidence.solutions:
        return None
    best = min(evidence.solutions.values(), key=model.cost)
    witness = f"but this solution has {shown(model.cost(best))}: {best}"
    if run.is_complete and costs[-1] > model.cost(best):
        return f"proves {shown(costs[-1])} optimal, {witness}"
    if "objectiveBound" in claimed and claimed["objectiveBound"] > model.cost(best) + Decimal("0.01"):
        return f"says objectiveBound={run.statistics['objectiveBound']}, {witness}"
    return None


def _listing(run, flags, evidence):
    model, known = evidence.model, list(evidence.solutions.values())
    is_one_per_class = "--one-per-class" in flags
    if len(set(map(key, run.solutions))) < len(run.solutions):
        return "lists a solution twice"
    if len(run.solutions) > flags.get("-n", len(run.solutions)):
        return f"lists {len(run.solutions)} solutions"

    is_breaking = is_one_per_class or flags.get("--symmetry") != "none"
    if is_breaking and model.declarations:
        names = class_names([solution["x"] for solution in known], model.generators)
        classes, listed = ({names[s["x"]]: s for s in solutions} for solutions in (known, run.solutions))
        if is_one_per_class and len(listed) < len(run.solutions):
            return "lists two solutions of one class"
        fewest, most = len(classes), len(classes if is_one_per_class else known)
    elif is_one_per_class or (is_breaking and flags.get("--symmetry-detect") == "on"):
        classes = listed = {}  # we cannot know which group was detected
        fewest, most = min(1, len(known)), len(known)
    else:
        classes, listed = evidence.solutions, set(map(key, run.solutions))
        fewest = most = len(known)

    if "--count" in flags:
        count = int(run.statistics.get("solutions", 0))
        if (run.is_complete and count < fewest) or (evidence.is_exhaustive and count > most):
            return f"counts {count}, not {fewest}" + (f" to {most}" if most > fewest else "")
    elif run.is_complete:
        for name, solution in classes.items():
            if name not in listed:
                return f"lists {len(run.solutions)} solutions, and none that stands for {solution}"
    return None
