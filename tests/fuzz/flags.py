"""Random combinations of symm's flags, less those that the manual rules out."""

LEARNING_METHODS = ["none", "sel", "lexleader", "doublelex", "precedence", "static-ssb"]
NOGOOD_METHODS = ["sbds", "parsbds", "resbds", "lresbds"]
OTHER_METHODS = ["ldsb", "sbdd", "ssb", "labelling", "dynamic-precedence", "dynamic-valorder", "dynamic-lex"]
# The declarations that a method takes, where it does not take all.
TAKES = {
    "doublelex": ("symm_rows", "symm_columns"),
    "ssb": ("symm_variables", "symm_values"),
    "static-ssb": ("symm_variables", "symm_values"),
    **dict.fromkeys(["labelling", "precedence", "dynamic-precedence", "dynamic-valorder"], ("symm_values",)),
}
CHOICES = {
    "--symmetry-detect": ["on", "off"],
    "--symmetry-check": ["on", "off"],
    "--symmetry-set": ["adjacent", "pairs", "adjacent-products", "pairs-products", "group"],
}
PLAIN_LISTING = {"-a": None, "--symmetry": "none"}


def words(flags):
    """Flags are a dict, with None for the value of one that takes none."""
    return [str(word) for pair in flags.items() for word in pair if word is not None]


def draw_flags(rng, model, listing=None):
    """`listing` is "all" if all solutions can be listed, "some" if a few are wanted, and None to seek one."""
    flags = {"-r": rng.randrange(1000)}
    if rng.random() < (0.3 if listing else 0.55):
        flags["-f"] = None
    if rng.random() < 0.08:
        flags["-p"] = 2
    flags |= {flag: rng.choice(values) for flag, values in CHOICES.items() if rng.random() < 0.15}

    if rng.random() < 0.4:
        flags["--relaxation"] = "on"
    if rng.random() < 0.2:
        flags["--presolve"] = "off"

    if model.declarations and rng.random() < 0.5:  # or else what is detected may replace them
        flags["--symmetry-detect"] = "off"

    method = "auto"
    if rng.random() < (0.15 if not model.declarations else 0.6 if listing else 0.3):
        method = flags["--symmetry"] = rng.choice(_fitting_methods(model, listing))
    if method in NOGOOD_METHODS:
        flags["--nogoods"] = rng.choice(["gwic", "wnc", "incngs", "gac"])

    if listing:
        flags |= _listing_flags(rng, listing)
        if method in ["auto", *LEARNING_METHODS] and "--one-per-class" not in flags and rng.random() < 0.5:
            flags["--learning"] = "on"
        return flags
    if method == "static-ssb" and rng.random() < 0.5:
        flags["--model-restarts"] = None
    elif method in ["auto", *LEARNING_METHODS]:
        flags["--learning"] = rng.choice(["auto", "on"] if method == "sel" else ["auto", "on"] * 3 + ["on", "off"])
    if model.goal != "satisfy" and rng.random() < 0.4:
        flags[rng.choice(["-a", "-i"])] = None
    return flags


def _fitting_methods(model, listing):
    return [
        method
        for method in LEARNING_METHODS + NOGOOD_METHODS + OTHER_METHODS
        if all(declaration.startswith(TAKES.get(method, "")) for declaration in model.declarations)
        and not (listing and method == "sel")
    ]


def _listing_flags(rng, listing):
    some = {"-n": rng.randint(2, 30)}
    flags = rng.choice([{"-a": None}, {"-a": None}, {"--count": None}, some]) if listing == "all" else some
    return flags | ({"--one-per-class": None} if rng.random() < 0.35 else {})
