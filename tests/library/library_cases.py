"""Calls that reach each file of the solver's library, with arguments that are fixed, absent, empty and repeated."""

# A case gets its own copy of each of these that it mentions: the type, the value as integers, and the number of values.
VARIABLES = {
    "x": ("array[0..2] of var -1..2", "[e | e in x]", 64),
    "f": ("array[-2..0] of var -2..1", "[e | e in f]", 64),
    "g": ("array[4..5] of var -1..1", "[e | e in g]", 9),
    "k": ("array[-1..0] of var 3..6", "[e | e in k]", 16),
    "none": ("array[1..0] of var 0..1", "none", 1),
    "i": ("var 0..3", "[i]", 4),
    "j": ("var 0..3", "[j]", 4),
    "m": ("var 0..2", "[m]", 3),
    "n": ("var -1..3", "[n]", 5),
    "h": ("var {-2, 0, 3}", "[h]", 3),
    "wide": ("var {0, 2, 200}", "[wide]", 3),
    "far": ("var {0, 2, 1200}", "[far]", 3),
    "p": ("var bool", "[bool2int(p)]", 2),
    "q": ("var bool", "[bool2int(q)]", 2),
    "bs": ("array[-1..1] of var bool", "[bool2int(e) | e in bs]", 8),
    "no_bools": ("array[1..0] of var bool", "[bool2int(e) | e in no_bools]", 1),
    "o": ("var opt 1..3", "[occurs(o) * deopt(o)]", 4),
    "z": ("var opt -1..1", "[occurs(z) * (deopt(z) + 2)]", 4),
    "os": ("array[-1..0] of var opt 0..2", "[occurs(os[e]) * (deopt(os[e]) + 1) | e in -1..0]", 16),
    "no_tasks": ("array[1..0] of var opt 0..1", "[0 | e in no_tasks]", 1),
    "s": ("var set of -1..0", "[bool2int(e in s) | e in -1..0]", 4),
    "t": ("var set of 0..1", "[bool2int(e in t) | e in 0..1]", 4),
    "holds": ("var bool", "[bool2int(holds)]", 2),
}


def calls(names, arguments):
    """Each of the names, with each list of arguments. Semicolons and line ends part the lists."""
    lists = [text.strip() for line in arguments.splitlines() for text in line.split(";") if text.strip()]
    return [f"{name}({text})" for name in names.split() for text in lists]


def lines(text):
    return [line.strip() for line in text.strip().splitlines()]


ODD = "x; f; none; [n]; [h, 1, n]"
OPTIONAL_TASKS = """
    [i, <>, j], [2, 2, 2]; [<>, o, z], [m, 2, 1]; [<>, o, 1], [1, m, 0]; [<>, <>, o], [1, 0, 2]; [o, <>], [n, m]
    [o, o, z], [1, 1, m]; [o, o], [m, m]; [z, 0, 2], [1, 2, 1]; [o, i], [wide, 1]; [o, z], [0, 0]; [<>, i], [0, 0]
    os, array1d(-1..0, [2, m]); [[i, j, m][e] | e in 1..3 where [1, 0, n][e] = 1], [2, 2, 1]
    [if e = 2 then <> else [i, 0, j][e] endif | e in 1..3], [2, m, 0]; [[<>, o][e] | e in [1, 1]], [m, 1]
"""
SPANS = """
    o, m, [z, o], [1, 2]; z, n, os, array1d(-1..0, [m, -1]); i, n, [o, z], [h, 2]; 1, 2, [o, z], [m, n]; <>, n, [o], [m]
    i, m, [o, o, z], [1, 1, 2]; n, h, [o, z], [-2, 3]; z, n, [i], [n]; i, wide, [o, z], [200, 2]; z, n, [1, o], [m, 3]
    i, j, os, array1d(-1..0, [2, 2]); z, m, [o], [0]
"""
COUNTS = "x, 0, n; f, h, 1; [i, i, j], i, n; [i, 1, 1], 1, i; [1, 0, 1], m, n; none, m, n; [i, j], 7, n; [n, h], n, n"
CARDINALITIES = """
    x, [0, -1], [m, n]; g, array1d(3..4, [1, 0]), array1d(3..4, [m, 1]); [i, i, 1], [1, 2], [n, m]
    [i, j], [1, 2], [m, m]; [i, j, 2], [1, 2], [i, m]; none, [1], [n]; [1, 2, 1], [2, 1], [m, n]; [i, j], [7, 0], [n, m]
    [i, j, 2], [1, 1, 2], [n, m, h]
    x, [0, -1], [1, -2], [2, 9]; [i, i, 1], [1, 2], [0, 1], [1, 3]; none, [1], [0], [1]; [1, 2], [2, 1], [1, 1], [1, 1]
    g, array1d(3..4, [1, 0]), array1d(3..4, [0, 1]), array1d(3..4, [1, 1]); [i, j], [7, 0], [0, 0], [0, 2]
    [i, j, m], [1, 1, 2], [0, 1, 0], [1, 2, 3]
"""

# Those with a reified form of our own.
REIFIABLE = [
    *calls("alternative span", SPANS),
    *calls("span", "o, n, [i, j], [m, 1]; n, i, g, array1d(4..5, [2, m])"),
    *calls("bin_packing", "2, [i, i, j], [1, 1, 2]; 2, [far, i, 2], [1, 2, 1]; 3, [far, far, h], [1, 0, 3]"),
    *calls("cumulative", "[i, j, 1], [2, m, 1], [1, 2, 1], n; [i, i, j], [0, 2, 1], [3, m, 1], 2"),
    *calls("nvalue", "n, x; 2, f; n, [i, i, j]; i, [i, j, 1]; n, [1, 0, 1]; h + 1, [n]; m, [far, i]"),
    *calls(
        "table",
        """
        g, array2d(0..2, 4..5, [0, -1, 1, 9, 1, 1]); [i, i, j], [| 1, 2, 3 | 2, 2, 0 |]; [1, 2], [| 0, 0 | 1, 2 |]
        [1, h], [| 1, 0 | 2, 3 | 1, 0 | 1, -1 |]; [n], [| -1 | 7 |]; [far, i], [| 1200, 1 | 0, 1 | 2, 3 |]
        """,
    ),
    *calls("lex_less lex_lesseq", "g, x; [i, j, m], [i, n]; [p, q], [p, true]; [q, p], bs"),
    *calls("circuit", "x; f; [i, 3, j]; [2, 3, 1]; [h, n, m]; [i, j]"),
    *calls("subcircuit", "x; f; [n]; [i, 2, j]; [i, 3, j]; [2, 1, 3]; [1, 2]; [h, n, m]; [i, j]"),
    *calls(
        "cumulative",
        """
        [i, <>, j], [2, 2, 2], [1, 1, 1], 1; [<>, o, z], [m, 2, 1], [3, 1, 2], n; [<>, o, 1], [1, m, 2], [1, 2, m], 2
        [o, o, z], [1, 1, 2], [1, m, 1], 2; [z, 0, 1], [1, 2, 1], [2, 1, 1], n; [o, i], [2, 1], [wide, 1], 2
        [o, z], [0, 2], [3, 0], m; os, array1d(-1..0, [2, m]), array1d(-1..0, [1, 1]), 1; [o, <>], [1, 1], [2, 9], m
        [[i, j, m][e] | e in 1..3 where [1, 0, n][e] = 1], [2, 2, 1], [1, 1, 1], 1; no_tasks, none, none, n
        [[<>, o][e] | e in [1, 1]], [m, 1], [1, 1], n
        """,
    ),
    *calls(
        "regular",
        """
        x, 2, 2, [| 1, 2 | 0, 1 |], 1, {2}; [i, i, j], 2, 2, [| 2, 1 | 0, 1 |], 1, 1..2; [n], 1, 1, [| 1 |], 1, {1}
        [1, n, 2], 2, 2, [| 1, 2 | 2, 1 |], 2, {1}; [1, 2], 2, 2, [| 1, 2 | 0, 1 |], 1, {2}
        f, 2, -1..0, array2d(1..2, -1..0, [2, 1, 2, 0]), 1, {2}; [h, n, n], 1, 0..0, array2d(1..1, 0..0, [1]), 1, {1}
        """,
    ),
    *calls("seq_precede_chain", "x; f; [n]; [h, 1, n]; [i, j, i]; [i, j, 3]; [1, 2, 1]; [0, n, -1]"),
    *calls(
        "table",
        """
        [p, q], [| true, false | false, false |]; [p, p, q], [| true, false, true | true, true, false |]
        [true, p], [| true, false | false, true | true, false |]; [true], [| true | false |]
        bs, array2d(0..1, -1..1, [true, true, false, false, true, true])
        """,
    ),
    *calls("value_precede", "0, -1, x; -2, 1, f; 1, 2, [i, j, i]; 1, 2, [i, 2, j]; 1, 2, [1, 2]"),
    *calls("value_precede", "7, 1, [i, j]; 1, 7, [i, j]; 1, 1, [i, j]"),
    *calls(
        "value_precede_chain",
        """
        [2, 0, -1], x; array1d(-1..0, [0, -2]), f; [1], [i, j]; [2, 1, 0], [i, j, i]
        [1, 2, 3], [i, j, 3]; [1, 7, 2], [i, j]; [1, 2], [1, 2]; [1, 2], [1, i]; [1, 2, 1], [i, j]
        [2, 1200, 0], [i, far, j]; [1, 2, 3], [m, n]; [0, 1, 2, 1], [i, j, m]; [1, 2, 3], [m, m, 1]
        """,
    ),
]
SATISFIABLE = [
    *REIFIABLE,
    *calls("all_different", f"{ODD}; [2, 0, -1]; [o, <>, z, 1]; [o, o]; os"),
    *calls("alldifferent_except_0", f"{ODD}; [i, j, i]; [0, 0, 1]; [0, n, 1, 0]"),
    *calls("alldifferent_except", "x, {-1, 2}; f, {}; none, {1}; [i, j, i], 1..2; [1, 1, n], {1}; [h, n], -9..9"),
    *calls(
        "bin_packing",
        """
        3, x, array1d(0..2, [2, 2, 1]); 0, g, array1d(4..5, [0, 0]); 2, [i, i, j], [1, 1, 2]; 2, [h, 0, n], [1, 2, 0]
        3, [1, 2, 1], [1, 3, 2]
        """,
    ),
    *calls(
        "bin_packing_capa",
        """
        array1d(-1..0, [3, 2]), x, array1d(0..2, [2, 1, 1]); [2, 2, 2], [i, i, j], [1, 1, 2]; [0, 3], [n, 2], [0, 3]
        [3, 3], [1, 2, 1], [1, 3, 2]; [2, 2, 2], [i, j, m], [2, 1, 1]
        """,
    ),
    *calls(
        "bin_packing_load",
        """
        array1d(-1..0, [m, n]), x, array1d(0..2, [2, 0, 1]); [m, m], [i, j], [1, 1]; [n, 2], [i, i, j], [1, 1, 2]
        [m, n], [1, 2, 1], [1, 3, 0]; [i, j], [j, i], [2, 1]; [h, n], [i, j], [0, 0]
        """,
    ),
    *calls("count_eq count_neq count_leq count_lt count_geq count_gt", COUNTS),
    *calls(
        "cumulative",
        """
        x, array1d(0..2, [2, 1, 2]), array1d(0..2, [1, 2, 2]), 3; [i, i, j], [1, 2, 1], [1, m, 1], 2
        [0, 1, n], [2, 2, m], [1, 1, 2], i; [0, 1, 2], [2, 2, 2], [1, 1, 1], n; [i, j], [0, m], [9, 1], n
        [i, j], [m, m], [m, m], m; [i, j, h], [2, 1, 1], [0, 0, 0], n; [i], [m], [j], n; none, none, none, n
        [i, j, 0], [j, i, 1], [1, 1, 1], 2
        """,
    ),
    *calls("increasing decreasing", f"{ODD}; [i, j, i]; [1, 1]; bs; no_bools; [p, q, p]; [p, true, q]; [p, false]"),
    *calls("strictly_increasing strictly_decreasing", "x; f; [n]; [h, 1, n]; [0]; [p, q]"),
    *calls(
        "diffn diffn_nonstrict",
        """
        g, array1d(4..5, [0, n]), array1d(4..5, [2, 1]), array1d(4..5, [m, 2]); [i, i], [j, n], [1, 1], [2, 2]
        [i, j], [i, j], [m, m], [m, m]; [0, 1], [0, 1], [i, 1], [j, 1]; [0, i], [0, j], [3, 0], [3, 0]
        [0, 2], [0, 0], [2, 2], [1, 1]; [i], [j], [m], [1]; none, none, none, none; [i, 1], [1, j], [n, 2], [1, h]
        """,
    ),
    *calls(
        "disjunctive disjunctive_strict",
        f"""
        x, array1d(0..2, [2, 1, 0]); [i, i, j], [m, 0, 2]; [0, n, 3], [2, m, 1]; [0, 2], [2, 1]; [i, j], [j, i]
        [h, n], [n, 2]; [i, j], [0, 0]; [i], [n]
        {OPTIONAL_TASKS}
        """,
    ),
    *calls("disjunctive_strict", "none, none; no_tasks, none"),
    *calls("global_cardinality global_cardinality_closed", CARDINALITIES),
    *calls("global_cardinality", "[i, j], [], none; [i, j], [], [], []"),
    *calls("inverse", "k, g; [i, j, m], [i, j, m]; [i, 1, j], [m, n, h]; [2, 1], [i, j]; [2, 1], [2, 1]; [n], [i]"),
    *calls("inverse", "none, none"),
    *calls(
        "lex_less lex_lesseq",
        """
        x, g; g, f; [i, j], [j, i]; [i, j], [i, n]; [i, j], [i, j, 0]; [1, n, h], [1, 0, 0]; none, g; [0, 1], [1, 0]
        bs, [p, q]; [p, q], bs; [p, q], [q, p]; [p, q], [p, q, false]; [true, p, q], [true, true, false]; no_bools, bs
        """,
    ),
    *calls("lex_lesseq", "g, g; none, none; bs, bs; no_bools, no_bools"),
    *calls(
        "table",
        """
        [o, z], [| 1, <> | <>, 0 |]; [o, o, z], [| 1, 2, 0 | 3, <>, -1 |]; [<>, o, i], [| 1, 2, 3 | 2, 1, <> |]
        os, array2d(0..1, -1..0, [0, 2, 1, 1]); [i, 1], [| <>, 2 | 3, <> | 0, 1 |]; [o, z], [| 7, 7 |]
        """,
    ),
    *lines(
        r"""
        f[n] = h
        [i, 1, i][n] = n
        array1d(-2..0, [i, j, 2])[h] = m
        p <-> g[n + 3] = 0
        [o, <>, z][n] = m
        bs[n]
        [p, true, p][n] = q
        q <-> bs[h]
        array1d(-1..0, [s, t])[n] = {0}
        [s, {}, s][n] = t
        array1d(-1..1, [0.5 * i, -1.5, 0.5 * i])[n] <= 0.5
        max(f) = n
        min([h, 1, h, n]) = n
        max([n]) = min([2, 3, i])
        max([0.5 * i, 1.0, 0.5 * i]) <= min([1.5 * n, 2.0, 0.5 * j])
        holds <-> (p \/ not q \/ bs[0] \/ not bs[1])
        holds <-> clause([p, false, p], [q, true, p])
        holds <-> clause(no_bools, [p, q])
        pow(n, 3) = h + i
        pow(h, 2) > n
        pow(n, 0) = m
        pow(n, 1) = m
        n in if p then {} elseif q then {-1, 2} else 0..1 endif
        t = if p then {0} elseif p then {1} else {} endif
        n in if p then s elseif q then {} else s endif
        s = if 0 in s then t elseif p then s else {-1} endif
        int2float(n) / -2.0 >= 0.5 * h
        pow(0.5 * n, 0.0) <= 0.5 * i
        """
    ),
]
# The standard library fails on these, or gives floats that symm cannot solve. Each has what to compile in its place.
RESTATED = {
    "circuit(none)": "true",
    "subcircuit(none)": "true",
    "nvalue(n, none)": "n = 0",
    "regular(none, 2, 1, [| 1 | 2 |], 1, {1})": "true",
    "regular(none, 1, 0..0, array2d(1..1, 0..0, [1]), 1, {1})": "true",
    "p <-> regular(none, 2, 1, [| 1 | 2 |], 1, {2})": "not p",
    **dict.fromkeys(calls("alternative span", "z, n, no_tasks, none; z, n, [[<>, o][1]], [1]"), "absent(z) /\\ n = 0"),
    "alternative(z, m, [<>, o], [1, 0])": "alternative(z, m, [o], [0])",
    "alternative(z, m, [z, o], [m, m])": "absent(o) /\\ (occurs(z) \\/ m = 0)",
    "span(o, i, [z, <>], [2, 1])": "span(o, i, [z], [2])",
    "span(z, m, [z, o], [m, m])": "(absent(o) \\/ o = z) /\\ (occurs(z) \\/ m = 0)",
    "p <-> alternative(z, n, no_tasks, none)": "p <-> (absent(z) /\\ n = 0)",
    "p <-> span(z, n, [<>, o], [1, 2])": "p <-> (z = o /\\ n = 2 * occurs(o))",
    "p <-> nvalue(n, none)": "p <-> n = 0",
    "p <-> table([i, j], array2d(1..0, 1..2, []))": "not p",
    "value_precede_chain([1, 2], none)": "true",
    "seq_precede_chain(none)": "true",
    "strictly_increasing(none) /\\ strictly_decreasing(none)": "true",
    "table(none, array2d(1..1, 1..0, [])) /\\ table(no_bools, array2d(1..1, 1..0, []))": "true",
    "value_precede(1, 2, none)": "true",
    "p <-> value_precede_chain([1, 2], none)": "p",
    "p <-> value_precede_chain([1, 2], [2, 1])": "not p",
    "p <-> forall(e in 1..1)(value_precede(e, 2, [1, i]))": "p",
    "(if p then 0.5 elseif q then -1.5 else 0.0 endif) <= 0.5 * n": "(if p then 1 else -3 * q endif) <= n",
    "(if p then 0.5 elseif p then 2.0 elseif false then 1.0 else 0.5 endif) <= 0.5 * n": "1 <= n",
    "(if p then 0.5 * i elseif q then -1.5 else 0.5 * i endif) <= 0.5 * n": "i <= n \\/ (q /\\ not p)",
    "(if n > 0 then 0.5 * n elseif true then 1.0 else 0.5 * i endif) >= 1.0": "n != 1",
    "pow(0.5 * n, 2.0) <= 0.25 * i": "n * n <= i",
    "variables_interchange([n]) /\\ variables_interchange(none) /\\ variables_interchange([1, 1])": "true",
    "values_interchange([n], 0, 0) /\\ values_interchange(none, 1, 2) /\\ values_interchange([i, i], 2, 1)": "true",
    "p <-> variables_interchange(x)": "p",
    "p <-> values_interchange(x, 0, 1)": "p",
}
# The compiler itself may refute these, so they cannot share a compilation.
UNSATISFIABLE = [
    *calls("all_different", "[i, j, i]; [1, n, 1]"),
    *calls("alldifferent_except_0", "[1, n, 1]"),
    *calls("alternative", "o, n, [i, j], [1, 1]; i, n, [z, o], [8, 9]"),
    *calls("span", "<>, n, [i], [1]; i, 1, [j, o], [2, 1]"),
    *calls("bin_packing", "1, [i, i], [1, 1]; 1, [far, far], [1, 1]"),
    *calls("bin_packing_capa", "[1, 1], [i], [2]"),
    *calls("circuit", "[n]; [i, i, j]; [2, 1, 4, 3]"),
    *calls("subcircuit", "[i, i, j]; [2, 1, 4, 3]"),
    *calls("count_lt", "none, n, m"),
    *calls("cumulative", "[o, <>], [1, 1], [1, 1], -1; [<>, 1, 1, o], [1, 1, 1, 1], [1, 2, 2, 1], 3"),
    *calls("disjunctive", "[i, i], [1, 2]; [<>, i, i], [1, 1, 2]"),
    *calls("disjunctive_strict", "[<>, 0, 1, o], [1, 2, 0, 1]"),
    *calls("diffn", "[i, i], [j, j], [1, 1], [1, 1]"),
    *calls("global_cardinality", "[i, j], [1], [2], [1]"),
    *calls("global_cardinality_closed", "[i], [], none; [i], [1, 1], [1, 1], [1, 1]; [i], [1, 1], [m, n]"),
    *calls("inverse", "[i, i], [j, n]; [i, j], [n]"),
    *calls("lex_less", "g, g; none, none; bs, no_bools"),
    *calls("lex_lesseq", "g, none"),
    *calls("regular", "[i], 1, 1, [| 1 |], 1, {}"),
    *calls("strictly_increasing", "[i, j, i]"),
    *calls("table", "[i, j], array2d(1..0, 1..2, []); [p, p], [| true, false |]"),
    *calls("value_precede", "1, 2, [2, i]"),
]
