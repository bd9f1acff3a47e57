"""Random search annotations. None of them may change a model's answer."""

from .terms import lift

VARIABLE_CHOICES = ["input_order"] * 5 + "first_fail anti_first_fail smallest largest dom_w_deg max_regret".split()
EXTREMES = ["indomain_min", "indomain_max"]
VALUE_CHOICES = EXTREMES * 3 + [
    "indomain_split",
    "indomain_reverse_split",
    "indomain_median",
    "indomain_random",
    "outdomain_min",
    "outdomain_max",
]
RESTARTS = ["restart_luby({})", "restart_constant({})", "restart_linear({})", "restart_geometric(1.5, {})"]


def draw_search(rng, model):
    annotations = []
    names = rng.sample(list(model.arrays), len(model.arrays))
    if rng.random() < 0.85:
        searched = names if rng.random() < 0.7 else names[:1]
        annotations.append(f"seq_search([{', '.join(_phase(rng, name, model.arrays[name]) for name in searched)}])")
    if rng.random() < 0.2:
        annotations.append(rng.choice(RESTARTS).format(rng.choice([1, 10, 100])))
    name = next((name for name in names if model.arrays[name].kind == "int"), None)
    if name and model.goal != "satisfy" and rng.random() < 0.15:
        annotations.append(f"relax_and_reconstruct({name}, {rng.randint(20, 90)})")
    if name and rng.random() < 0.1:
        array = model.arrays[name]
        annotations.append(f"warm_start({name}, {lift([rng.choice(array.values) for _ in array.cells]).text})")
    return annotations


def _phase(rng, name, array):
    variables = name if rng.random() < 0.8 else f"reverse({name})"
    if array.kind == "int":
        return f"int_search({variables}, {rng.choice(VARIABLE_CHOICES)}, {rng.choice(VALUE_CHOICES)})"
    return f"{array.kind}_search({variables}, input_order, {rng.choice(EXTREMES)})"
